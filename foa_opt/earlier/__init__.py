"""The algorithms before the paper, a module each. `shift` and `pairings` serve the others too."""
