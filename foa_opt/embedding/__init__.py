"""What the Pyomo and OR-Tools parts share. Start at `model` for ours, and `host` for a user's."""
