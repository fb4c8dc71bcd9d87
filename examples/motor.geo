// One pole of a motor with four surface magnets and twelve slots, in millimetres.
// `gmsh -2 motor.geo` writes motor.msh.
SetFactory("OpenCASCADE");
DefineConstant[magnet_thickness = 4, magnet_arc = 72, size = 6];

bore = 29;
magnet_top = bore - 1;
rotor_top = magnet_top - magnet_thickness;

// The surface between the radii r0 and r1, and the angles a0 and a1 in degrees.
Macro Ring
  p = newp;
  Point(p) = {r0 * Cos(a0 * Pi / 180), r0 * Sin(a0 * Pi / 180), 0};
  Point(p + 1) = {r1 * Cos(a0 * Pi / 180), r1 * Sin(a0 * Pi / 180), 0};
  edge = newc;
  Line(edge) = {p, p + 1};
  swept[] = Extrude {{0, 0, 1}, {0, 0, 0}, (a1 - a0) * Pi / 180} { Curve{edge}; };
  ring = swept[1];
Return

r0 = 8; r1 = rotor_top; a0 = 0; a1 = 90;
Call Ring;
rotor = ring;
r0 = magnet_top; r1 = bore;
Call Ring;
gap = ring;
r0 = bore; r1 = 55;
Call Ring;
stator = ring;
r0 = rotor_top; r1 = magnet_top;
a0 = 0; a1 = 45 - magnet_arc / 2;
Call Ring;
air[] = {ring};
a0 = a1; a1 = 90 - a0;
Call Ring;
magnet = ring;
a0 = a1; a1 = 90;
Call Ring;
air[] += ring;
For k In {0:2}
  middle = 15 + 30 * k;
  r0 = bore; r1 = bore + 2; a0 = middle - 2.5; a1 = middle + 2.5;
  Call Ring;
  opening[k] = ring;
  r0 = r1; r1 = 44; a0 = middle - 7; a1 = middle + 7;
  Call Ring;
  slot[k] = ring;
EndFor
BooleanDifference{ Surface{stator}; Delete; }{ Surface{opening[], slot[]}; }
BooleanFragments{ Surface{:}; Delete; }{}

Physical Surface("rotor") = {rotor};
Physical Surface("magnet") = {magnet};
Physical Surface("gap") = {gap};
Physical Surface("air") = {air[], opening[]};
Physical Surface("stator") = {stator};
Physical Surface("slot_1") = {slot[0]};
Physical Surface("slot_2") = {slot[1]};
Physical Surface("slot_3") = {slot[2]};

e = 1e-3;
first[] = Curve In BoundingBox{0, -e, -e, 60, e, e};
second[] = Curve In BoundingBox{-e, 0, -e, e, 60, e};
rims[] = Abs(CombinedBoundary{ Surface{:}; });
rims[] -= {first[], second[]};
Physical Curve("first_side") = {first[]};
Physical Curve("second_side") = {second[]};
Physical Curve("rims") = {rims[]};

// Each line of the second side is meshed like its twin on the first.
For i In {0:#first[] - 1}
  For j In {0:#second[] - 1}
    a[] = BoundingBox Curve{first[i]};
    b[] = BoundingBox Curve{second[j]};
    If (Fabs(a[0] - b[1]) < e)
      Periodic Curve{second[j]} = {first[i]} Rotate{{0, 0, 1}, {0, 0, 0}, Pi / 2};
    EndIf
  EndFor
EndFor

MeshSize{ PointsOf{ Surface{:}; } } = size;
MeshSize{ PointsOf{ Surface{gap, rotor}; } } = size / 3;
Mesh.ElementOrder = 2;
