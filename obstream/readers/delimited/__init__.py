"""Delimited text: `sniff` finds a `Dialect`, and `Delimited` reads the rows by it."""

from .sniff import sniff
from .table import Delimited

__all__ = ["Delimited", "sniff"]
