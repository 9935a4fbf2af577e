"""The methods that `solve` offers, one module each, listed in `table`.

A method's module has ``obstacle(problem, settings)``, which says why it cannot run, and
``solve(run, settings)``. It imports scipy, numba and solvers inside ``solve``, where the time limit
covers them.
"""
