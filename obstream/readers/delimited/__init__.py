"""Delimited text: `sniff` finds a `Dialect`, and `Table` reads the rows by it."""

from .table import Table

__all__ = ["Table"]
