"""Saved state, and a reader that trusts none of it.

State is a tree of dicts, lists, strings, numbers and float arrays. It holds only what cannot be
worked out again, so that caches and compiled loops are free to change between releases.
"""

from reprlib import repr as brief
from typing import Any, TypeAlias

import numpy as np

from ._arguments import LARGEST_COUNT
from ._types import Floats

State: TypeAlias = dict[str, Any]


class Saved:
    """One dict of saved state, as it is read back.

    Each getter raises ValueError if its field is not as it must be.
    """

    def __init__(self, state: Any, where: str = "state") -> None:
        if not isinstance(state, dict):
            raise ValueError(f"{where} is {brief(state)}, not a set of fields")
        self.fields: State = state
        self._where = where

    def require(self, holds: Any, name: str) -> None:
        if not holds:
            raise ValueError(f"{self._where}.{name} is missing, or does not fit the rest")

    def get(self, name: str, *kinds: type) -> Any:
        """A value of exactly one of these types."""
        self.require(name in self.fields and type(self.fields[name]) in kinds, name)
        return self.fields[name]

    def has(self, name: str) -> bool:
        return self.fields.get(name) is not None

    def count(self, name: str, least: int = 0, most: int = LARGEST_COUNT) -> int:
        self.require(least <= self.get(name, int) <= most, name)
        return self.fields[name]

    def part(self, name: str) -> "Saved":
        return Saved(self.get(name, dict), f"{self._where}.{name}")

    def parts(self, name: str) -> list["Saved"]:
        return [Saved(each, f"{self._where}.{name}[]") for each in self.get(name, list)]

    def array(self, name: str, *shape: int | None, finite: bool = False) -> Floats:
        """An array of this shape, in which None stands for any length. It must not be changed."""
        array = self.get(name, np.ndarray)
        if not array.size and shape[:1] in ((0,), (None,)):  # an empty SlidingArray has no width
            return np.empty((0, *(length or 0 for length in shape[1:])))
        fits = all(wanted in (None, got) for wanted, got in zip(shape, array.shape, strict=False))
        self.require(array.ndim == len(shape) and fits and array.dtype == float, name)
        self.require(not finite or np.isfinite(array).all(), name)
        return np.ascontiguousarray(array)
