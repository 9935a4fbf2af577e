"""Ways to find good assignments without a solver."""
