"""The interface of a statistic."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from reprlib import repr as brief
from typing import NamedTuple

from .._types import Floats, Shape, Tail
from ..observations import MOST_COMPONENTS
from ..stores.base import Store, StoreOptions
from ..stores.merging import MergedRuns, RunSummary


class Takes(NamedTuple):
    """What a statistic takes as one observation."""

    description: str
    accepts: Callable[[Shape], bool]


NUMBER = Takes("a number", lambda shape: shape == ())
NUMBER_OR_VECTOR = Takes("a number or a vector", lambda shape: len(shape) <= 1)


class Traits(NamedTuple):
    """What the rest of the package has to know of a statistic. The defaults suit a mean."""

    takes: Takes = NUMBER
    shape: Shape = ()  # of the estimate, as far as it is known before any observation
    least: int = 1  # the fewest observations that can define it
    undefined: str = "it overflows"  # why it may be undefined on more
    timed: bool = False  # whether updates are (time, new level), and close (level, duration)
    denominator: int | None = None  # the series whose mean it divides by, if that could be zero
    # From n and the estimate, how many observations lie in the thinnest tail that it depends on.
    tail_count: Callable[[int, Floats], float] | None = None
    tail: Tail = None
    period: float | None = None  # if its value wraps round
    # The position of the first finite row that it cannot take, if any.
    first_refused: Callable[[Floats], int | None] | None = None


class Statistic(ABC):
    """An immutable description of what to estimate. One statistic can serve many streams.

    For one of your own, subclass `MeansStatistic` or `BatchStatistic`.

    Examples:
        >>> import obstream as ob
        >>> isinstance(ob.Quantile(0.9), ob.Statistic)
        True
    """

    # A built-in statistic makes its store, and says where its traits differ from the defaults.
    # Both are private, so that they bind no later release, and clash with no name of a user's.

    @property
    def _traits(self) -> Traits:
        return Traits()

    @abstractmethod
    def _make_store(self, options: StoreOptions) -> Store: ...


def traits_of(statistic: Statistic) -> Traits:
    return statistic._traits  # noqa: SLF001 (the one way to this hook)


def make_store(statistic: Statistic, options: StoreOptions) -> Store:
    return statistic._make_store(options)  # noqa: SLF001 (the one way to this hook)


def merge_runs(statistic: Statistic, observation: Shape, runs: Sequence[RunSummary]) -> MergedRuns:
    return make_store(statistic, StoreOptions(observation)).merge_runs(runs)


def checked_statistic(statistic: object) -> Statistic:
    if not isinstance(statistic, Statistic):
        given = brief(statistic)
        if isinstance(statistic, type) and issubclass(statistic, Statistic):
            given = f"the class {statistic.__name__}; call it, as in {statistic.__name__}(...)"
        elif callable(statistic):
            name = getattr(statistic, "__name__", given)
            given = f"the function {name}; for a function f of an array, use Functional(f)"
        raise TypeError(f"statistic must be one such as Mean() or Quantile(0.9), not {given}")
    if (components := math.prod(traits_of(statistic).shape)) > MOST_COMPONENTS:
        raise ValueError(
            f"statistic has {components:,} components; it may have at most {MOST_COMPONENTS:,}"
        )
    return statistic
