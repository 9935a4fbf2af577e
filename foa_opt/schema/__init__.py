"""The data that every method shares, on numpy alone. Start at `instance`, then `problem`."""
