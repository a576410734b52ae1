"""Independent runs of one model: pooling them, and running them until a goal is met."""

from .parallel import run_parallel
from .pooling import pool

__all__ = ["pool", "run_parallel"]
