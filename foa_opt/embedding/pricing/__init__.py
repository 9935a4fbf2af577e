"""Solve or reduce a user's model by pricing our columns, of which very few can matter.

`search` has the order of the steps.
"""
