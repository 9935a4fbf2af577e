"""The methods that a user can name, one module each, listed in `table`.

Each has ``unmet_precondition(problem, settings)`` and ``solve(run, settings)``. It imports scipy,
numba and solvers inside ``solve``, where the time limit covers them.
"""
