"""Statistics that are any function of a batch. They keep the data, and are evaluated when read."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._arguments import count, function
from .._types import Floats
from ..stores.base import Store, StoreOptions
from ..stores.functions import ArrayStore, SortedBatch, SortedListStore
from .base import NUMBER, Statistic, Takes, Traits


class BatchStatistic(Statistic):
    """The base for a statistic of your own that is any function of a batch. It keeps the data.

    Subclass it, and define `compute`.

    Examples:
        >>> import numpy as np
        >>> import obstream as ob
        >>> class MeanStep(ob.BatchStatistic):
        ...     min_size = 2
        ...
        ...     def compute(self, batch):
        ...         return abs(np.diff(batch)).mean()
        >>> ob.interval([3, 1, 4, 1, 5], MeanStep()).estimate
        3.0
    """

    min_size: int = 1
    """`compute` is not called on fewer observations than this."""

    @abstractmethod
    def compute(self, batch: Floats) -> Any:
        """The statistic: a number or an array.

        Args:
            batch: A read-only array of observations, in time order.
        """

    @property
    def _traits(self) -> Traits:
        takes = Takes("anything numeric", lambda shape: True)
        return Traits(takes, least=self.min_size, undefined="the function gives NaN or infinity")

    def _make_store(self, options: StoreOptions) -> Store:
        return ArrayStore(self.compute, options.observation, self.min_size)


@dataclass(frozen=True)
class _OfFunction(BatchStatistic):
    """A statistic that is given as a function."""

    f: Callable[[Any], Any]
    _: KW_ONLY
    min_size: int = 1

    def __post_init__(self) -> None:
        function("f", self.f)
        object.__setattr__(self, "min_size", count("min_size", self.min_size))


class Functional(_OfFunction):
    """Any function of a batch in time order, such as a root, an optimum or a fit.

    Args:
        f: Takes a read-only array of observations, and gives a number or an array.
        min_size: `f` is not called on fewer observations than this.

    Examples:
        >>> import numpy as np
        >>> import obstream as ob
        >>> ob.interval([3, 1, 4, 1, 5], ob.Functional(np.median)).estimate
        3.0
    """

    def compute(self, batch: Floats) -> Any:
        return self.f(batch)


class Ordered(_OfFunction):
    """Any function of a batch in sorted order.

    Args:
        f: Takes a `sortedcontainers.SortedList`, which it must not change, and gives a number or
            an array.
        min_size: `f` is not called on fewer observations than this.

    Examples:
        >>> import obstream as ob
        >>> def interquartile_range(batch):
        ...     return batch[3 * len(batch) // 4] - batch[len(batch) // 4]
        >>> ob.interval(range(100), ob.Ordered(interquartile_range)).estimate
        50.0
    """

    def compute(self, batch: Floats) -> Any:
        return self.f(SortedBatch(np.sort(batch).tolist()))

    @property
    def _traits(self) -> Traits:
        return super()._traits._replace(takes=NUMBER)

    def _make_store(self, options: StoreOptions) -> Store:
        return SortedListStore(self.f, self.min_size)
