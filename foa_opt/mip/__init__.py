"""The MIP: its `formulation`, its `scaling`, and `solve`, which calls one of the `backends`."""
