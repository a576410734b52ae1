"""Whether two statistics estimate the same thing."""

import dataclasses
from pickle import dumps
from types import FunctionType
from typing import Any

import numpy as np

from .base import Statistic


def alike(one: Any, other: Any) -> bool:
    """Whether two statistics, or parts of them, were made alike; they need not define equality."""
    if isinstance(one, Statistic):
        if type(one) is not type(other):
            return False
        if _equal(one, other):
            return True
        ours, theirs = _parts(one), _parts(other)
        return ours.keys() == theirs.keys() and all(alike(ours[k], theirs[k]) for k in ours)
    if isinstance(one, FunctionType) and isinstance(other, FunctionType) and one is not other:
        # Such as a lambda made in a loop.
        return one.__code__ == other.__code__ and all(map(_equal, _bound(one), _bound(other)))
    return _equal(one, other)


def _parts(statistic: Any) -> dict[str, Any]:
    if not dataclasses.is_dataclass(statistic):
        return vars(statistic)
    return {f.name: getattr(statistic, f.name) for f in dataclasses.fields(statistic) if f.compare}


def _bound(function: FunctionType) -> list[Any]:
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__defaults__, function.__kwdefaults__, *cells]


def _equal(one: Any, other: Any) -> bool:
    try:
        # Pickles are only compared, never loaded. They match for a copy that a worker sent back.
        return one is other or np.array_equal(one, other) or dumps(one) == dumps(other)
    except Exception:  # whatever a user's object raises on being compared or pickled
        return False
