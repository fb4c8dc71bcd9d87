// An eighth of the unit ball, of order 2. `gmsh octant.geo -` writes octant.msh.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1, 0, Pi / 2, Pi / 2};
Physical Volume("ball", 1) = {1}; Physical Surface("cap", 2) = {1};
MeshSize{PointsOf{Volume{1};}} = 1;
Mesh.MinimumCirclePoints = 5; Mesh.ElementOrder = 2;
Mesh 3;
Save "octant.msh";
