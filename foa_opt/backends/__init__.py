"""The MIP solvers, behind one contract. Each loads on first use."""
