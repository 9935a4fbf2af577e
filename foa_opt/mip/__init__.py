"""The 3D assignment as solver-neutral arrays."""
