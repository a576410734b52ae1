"""When to stop a simulation: goals, the loop that pursues one, the rule, and `run_until`."""

from .rule import StoppingRule
from .sources import run_until

__all__ = ["StoppingRule", "run_until"]
