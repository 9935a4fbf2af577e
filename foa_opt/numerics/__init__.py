"""Numerical methods that know no geometry. `column_generation` is the place to start."""
