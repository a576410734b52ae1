"""Seeded processes, most with known answers, for trying out and testing an interval."""

from ._ar1 import AR1
from ._independent import Independent
from ._inventory import Inventory
from ._mm1 import MM1
from ._poisson import PoissonProcess

__all__ = ["AR1", "MM1", "Independent", "Inventory", "PoissonProcess"]
