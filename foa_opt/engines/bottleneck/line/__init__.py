"""Bottlenecks on a line with many targets: one small LP gives both the weights and the answer.

`steps` has the order. `demands` is the geometry, `shortage_lp` the LP, `staircase` the proof, and
`rounding` the answer.
"""
