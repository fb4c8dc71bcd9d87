// The part z > 0.2 of the shell between spheres of radius 0.5 and 1. hollow.txt has its vertices and tetrahedra.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1};
Sphere(2) = {0, 0, 0, 0.5};
Box(3) = {-2, -2, -2, 4, 4, 2.2};
BooleanDifference{Volume{1}; Delete;}{Volume{2, 3}; Delete;}
Mesh.MeshSizeMax = 0.35;
