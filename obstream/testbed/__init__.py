"""Seeded processes with known answers, for trying out and testing an interval."""

from ._ar1 import AR1
from ._independent import Independent
from ._mm1 import MM1

__all__ = ["AR1", "MM1", "Independent"]
