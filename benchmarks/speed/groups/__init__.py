"""Each module here is a group, found by its name.

Its `rows(scale)` yields a `Comparison` or a `Figure` for each thing that it measures.
"""
