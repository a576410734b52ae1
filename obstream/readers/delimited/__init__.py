"""Delimited text: `sniff` finds a `Dialect`, and `Delimited` reads the rows by it."""

from .programs import Stan, Xvg, delimited
from .table import Delimited

__all__ = ["Delimited", "Stan", "Xvg", "delimited"]
