"""Algorithm 1 and Theorem 3, for the sum of angles. Start at `algorithm`."""
