// A hexahedron with prisms beside it, and pyramids and tetrahedra on top of it:
// gmsh -3 hybrid.geo -format msh22
Point(1) = {0, 0, 0, 9};
Extrude {1, 0, 0} { Point{1}; Layers{1}; }
Extrude {0, 1, 0} { Curve{1}; Layers{1}; Recombine; }
Extrude {0, -1, 0} { Curve{1}; Layers{1}; }
hexahedron[] = Extrude {0, 0, 1} { Surface{5}; Layers{1}; Recombine; };
Extrude {0, 0, 1} { Surface{9}; Layers{1}; Recombine; }
Extrude {0, 0, 1} { Surface{hexahedron[0]}; }
Physical Volume("body") = Volume{:};
Physical Surface("bottom") = {5, 9};
Mesh.MeshSizeMin = 9;
