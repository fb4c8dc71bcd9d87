// A cylinder of radius 1 and length 1. `gmsh rod.geo -` writes rod.msh.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};
Physical Volume("rod") = {1}; Physical Surface("mantle") = {1};
MeshSize{PointsOf{Volume{1};}} = 1;
Mesh 3;
Save "rod.msh";
