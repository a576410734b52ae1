"""Independent runs of one model: pooling them, and running them until a goal is met."""

from .find import find_warmup
from .parallel import run_parallel
from .pooling import pool

__all__ = ["find_warmup", "pool", "run_parallel"]
