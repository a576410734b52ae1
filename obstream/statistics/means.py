"""Statistics that are any function of means. They keep flat memory."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import counted, function
from .._types import Floats, Shape
from .answers import Answers
from .base import Ledger
from .sums import SumLedger, SumStatistic


class MeansStatistic(SumStatistic):
    """Subclass this, and define `terms` and `from_means`, for a statistic of your own.

    >>> class GeometricMean(MeansStatistic):
    ...     def terms(self, observations):
    ...         return np.log(observations)
    ...
    ...     def from_means(self, means, n):
    ...         return np.exp(means[0])
    """

    _takes = "a number or a vector"
    _undefined = "the function gives NaN or infinity"

    def terms(self, observations: Floats) -> Any:
        """What to average: one row for each row of `observations`. By default, those rows."""
        return observations

    @abstractmethod
    def from_means(self, means: Floats, n: int) -> Any:
        """A number or an array, from the vector of the means of the terms over `n` observations."""

    @property
    def _vets(self) -> bool:  # type: ignore[override]
        return type(self).terms is not MeansStatistic.terms

    def _accepts(self, observation: Shape) -> bool:
        return len(observation) <= 1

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

    def _vet(self, rows: Floats) -> int | None:
        with np.errstate(all="ignore"):
            refused = ~np.isfinite(self._features(rows)).all(axis=1)
        return int(refused.argmax()) if refused.any() else None

    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        return self._answered(summaries, size, Answers())

    def _answered(self, summaries: Floats, size: int, answers: Answers) -> Floats:
        with np.errstate(all="ignore"):  # the stream warns of an undefined value, with its cause
            return answers.stack(self.from_means(means, size) for means in summaries.copy())

    def _ledger(self, observation: Shape, beta: float) -> Ledger:
        return _MeansLedger(self, observation, beta)


class _MeansLedger(SumLedger):
    def __init__(self, statistic: MeansStatistic, observation: Shape, beta: float) -> None:
        super().__init__(statistic, observation, beta)
        self._answered = statistic._answered
        self._answers = Answers()

    @property
    def components(self) -> None:
        return None

    def finish(self, found: Floats, size: int) -> Floats:
        return self._answered(found[:, : self._summarise.features], size, self._answers)


@dataclass(frozen=True)
class OfMeans(MeansStatistic):
    """`f` of the vector of means, such as a correlation from the means of x, y, x², y² and xy."""

    f: Callable[[Floats], Any]

    def __post_init__(self) -> None:
        function("f", self.f)

    def from_means(self, means: Floats, n: int) -> Any:
        return self.f(means)
