"""What is computed once and kept: meshes, Green's functions and scenario banks."""
