// A section through the ground under a weir, in metres. `gmsh -2 weir.geo` writes weir.msh.
size = 4;

// The surface, from left to right. The weir stands on -5 < x < 5.
Point(1) = {-50, 0, 0, size};
Point(2) = {-5, 0, 0, size};
Point(3) = {-4, 0, 0, size};
Point(4) = {5, 0, 0, size};
Point(5) = {50, 0, 0, size};
// The bedrock.
Point(6) = {50, -10, 0, size};
Point(7) = {-50, -10, 0, size};
// The foot of the cutoff wall.
Point(8) = {-5, -6, 0, size};
Point(9) = {-4, -6, 0, size};

Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 7}; Line(7) = {7, 1};
Line(8) = {2, 8}; Line(9) = {8, 9}; Line(10) = {9, 3};

Curve Loop(1) = {1, 8, 9, 10, 3, 4, 5, 6, 7};
Curve Loop(2) = {2, -10, -9, -8};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Surface("gravel") = {1};
Physical Surface("wall") = {2};
Physical Curve("upstream") = {1};
Physical Curve("downstream") = {4};
