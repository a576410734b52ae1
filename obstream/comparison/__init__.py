"""Deciding between systems: how two compare, and which of many is the best."""

from .choose import select
from .two import compare

__all__ = ["compare", "select"]
