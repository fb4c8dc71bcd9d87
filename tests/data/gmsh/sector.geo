// A quarter of the unit disc in the plane y = 2, of order 2. `gmsh sector.geo -` writes its two files.
Point(1) = {0, 2, 0, 1}; Point(2) = {1, 2, 0, 1}; Point(3) = {0, 2, 1, 1};
Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {1, 3};
Curve Loop(1) = {1, 2, -3}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 3; Transfinite Curve{2} = 4;
Periodic Curve{3} = {1} Rotate{{0, 1, 0}, {0, 0, 0}, -Pi / 2};
Physical Surface(1) = {1}; Physical Curve(2) = {1}; Physical Curve(3) = {3};
Mesh.ElementOrder = 2;
Mesh 2;
Save "sector.msh";
SetOrder 4;
Save "sector-order-4.msh";
