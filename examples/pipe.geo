// The unit disc. `gmsh pipe.geo -` writes pipe.msh.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Physical Surface("fluid") = {1};
Physical Curve("wall") = {1};
MeshSize{1} = 0.6;
Mesh 2;
Save "pipe.msh";
