// The unit square, in about a million nodes.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Physical Surface("inside") = {1};
Physical Curve("right") = {2};
Physical Curve("rest") = {1, 3, 4};
Mesh.MeshSizeMin = 0.00106;
Mesh.MeshSizeMax = 0.00106;
