"""The MIP solvers, each loaded on first use. Start at `contract`; `table` names them."""
