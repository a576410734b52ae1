"""Each module here is a group, found by its name.

Its `rows(scale)` yields a `Comparison`, a `Figure` or a `Grid` for each thing that it measures.
It uses only the public interface, so that `--against` can run it on any version.
"""
