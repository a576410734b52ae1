"""Statistics that are any function of means. They keep flat memory."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import counted, function
from .._types import Floats
from ..stores.base import Store, StoreOptions
from ..stores.function_values import FunctionValues
from ..stores.sums.store import SumFormula, SumStore
from .base import NUMBER_OR_VECTOR, Statistic, Traits


class MeansStatistic(Statistic):
    """The base for a statistic of your own that is a function of means. It keeps flat memory.

    Subclass it, and define `from_means` and, if the observations are not what to average, `terms`.

    Examples:
        >>> import numpy as np
        >>> import obstream as ob
        >>> class GeometricMean(ob.MeansStatistic):
        ...     def terms(self, observations):
        ...         return np.log(observations)
        ...
        ...     def from_means(self, means, n):
        ...         return np.exp(means[0])
        >>> round(ob.interval([1, 10, 100], GeometricMean()).estimate, 6)
        10.0
    """

    def terms(self, observations: Floats) -> Any:
        """What to average: one row for each observation. By default, the observations themselves.

        Args:
            observations: A read-only array, with a row for each observation. It may have none.
        """
        return observations

    @abstractmethod
    def from_means(self, means: Floats, n: int) -> Any:
        """The statistic: a number or an array.

        Args:
            means: The mean of each column of the terms.
            n: How many observations they are the means of.
        """

    @property
    def _traits(self) -> Traits:
        has_terms = type(self).terms is not MeansStatistic.terms
        return Traits(
            NUMBER_OR_VECTOR,
            undefined="the function gives NaN or infinity",
            first_refused=self._first_refused if has_terms else None,
        )

    def _make_store(self, options: StoreOptions) -> Store:
        values = FunctionValues()

        @np.errstate(all="ignore")  # the stream warns of an undefined value, with its cause
        def finish(summaries: Floats, size: int) -> Floats:
            return values.stack(self.from_means(means, size) for means in summaries.copy())

        return SumStore(SumFormula(finish, self._features, users_code=True), options)

    def _features(self, rows: Floats) -> Floats:
        rows = rows.view()
        rows.flags.writeable = False
        terms = np.ascontiguousarray(self.terms(rows), dtype=float)
        if terms.ndim not in (1, 2) or len(terms) != len(rows):
            raise ValueError(
                f"terms() gave an array of shape {terms.shape} for "
                f"{counted(len(rows), 'observation')}; it must give one row for each"
            )
        return terms if terms.ndim == 2 else terms[:, None]

    def _first_refused(self, rows: Floats) -> int | None:
        with np.errstate(all="ignore"):
            refused = ~np.isfinite(self._features(rows)).all(axis=1)
        return int(refused.argmax()) if refused.any() else None


@dataclass(frozen=True)
class OfMeans(MeansStatistic):
    """A function of the vector of means, such as a correlation from those of x, y, x², y² and xy.

    Args:
        f: Takes the vector of means, and gives a number or an array.

    Examples:
        >>> import obstream as ob
        >>> gap = ob.OfMeans(lambda means: means[1] - means[0])
        >>> ob.interval([(1, 4), (3, 8)], gap).estimate
        4.0
    """

    f: Callable[[Floats], Any]

    def __post_init__(self) -> None:
        function("f", self.f)

    def from_means(self, means: Floats, n: int) -> Any:
        return self.f(means)
