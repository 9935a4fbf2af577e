"""Algorithm 2 and Theorem 5, for the sum of ratios. Start at `algorithm`."""
