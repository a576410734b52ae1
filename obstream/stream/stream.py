"""The way out: every result that a stream gives."""

import math
from reprlib import repr as brief

import numpy as np

from .. import _arguments as check
from .._native import loops
from .._types import Floats
from ..critical import checked_norm
from ..inference import assessments, intervals, regions
from ..observations import MOST_COMPONENTS
from ..results import Assessment, Diagnosis, Interval, Region
from ..statistics import Mean, Statistic
from .dials import Dials
from .options import METHODS, Options

MEAN = Mean()


class Stream(Dials):
    """A statistic of a running simulation, with a current confidence interval.

    Args:
        statistic: What to estimate.
        beta: Batches grow with the run, staying near `beta` times its length.
        batch_size: A fixed batch size instead.
        offset: The distance between the starts of fixed batches; 1 unless given.
        method: "ob1" centres on the estimate, and "ob2" on the mean of the batch estimates. "ob3"
            takes its width from the path of the estimate within each batch. "robust" is "ob1" made
            fit for skew and ties.
        confidence_level: The share of runs in which the interval should hold the truth.
        warmup: How many observations to drop first, or "auto" to find a start-up transient.
        window: Use only about the last so many observations.
        nan_policy: "raise" refuses a missing observation; "omit" counts it in `omitted`.

    >>> stream = Stream()
    >>> stream.update_many([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
    >>> print(stream.interval())
    3.9 in [1.9, 5.9] (95% OB-I, n = 10)
    """

    def __init__(
        self,
        statistic: Statistic = MEAN,
        *,
        beta: float = 0.2,
        batch_size: int | None = None,
        offset: int | None = None,
        method: str = "ob1",
        confidence_level: float = 0.95,
        warmup: int | str = 0,
        window: int | None = None,
        nan_policy: str = "raise",
    ) -> None:
        _check_statistic(statistic)
        options = Options(
            beta, batch_size, offset, method, confidence_level, warmup, window, nan_policy
        )
        super().__init__(statistic, options)

    def __repr__(self) -> str:
        return f"<Stream of {self.statistic!r}, n = {self.n:,}>"

    def interval(
        self,
        *,
        method: str | None = None,
        confidence_level: float | None = None,
        alternative: str = "two-sided",
        simultaneous: bool = False,
    ) -> Interval:
        """The confidence interval now; unbounded until there are two batches.

        `method` and `confidence_level` default to the stream's. As in SciPy, `alternative="less"`
        gives only an upper bound, and "greater" only a lower one. With `simultaneous`, the level
        holds for all components of a vector at once. Cost: the batches that have closed since the
        last read.
        """
        method, level = self._method_and_level(method, confidence_level)
        check.choice("alternative", alternative, intervals.ALTERNATIVES)
        if not isinstance(simultaneous, bool | np.bool_):
            raise TypeError(f"simultaneous must be True or False, not {brief(simultaneous)}")
        with self._lock:
            return self._drain().view.interval(method, level, alternative, bool(simultaneous))

    def region(
        self, *, norm: float = 2, method: str | None = None, confidence_level: float | None = None
    ) -> Region:
        """The confidence region of a vector statistic; the whole space until batches suffice.

        `norm` is 2 for an ellipsoid, `math.inf` for a slanted box, or 1 for a slanted diamond.
        Growing batches support up to 4 / `beta` components that vary freely. There is no robust
        region; that method gives OB-I's.
        """
        method, level = self._method_and_level(method, confidence_level)
        method = "ob1" if method == "robust" else method
        norm = checked_norm(norm)
        with self._lock:
            run = self._drain()
            evidence = run.view.evidence(method)
            evidence.warn_if_undefined()
            beta = None if run.options.batch_size else run.options.beta
            return regions.region(evidence, run.view.estimate(), method, level, norm, beta)

    def batch_estimates(self) -> Floats:
        """The estimates behind the interval, one a batch.

        With a fixed batch size and more than 65,536 batches, an evenly thinned sample of them.
        """
        with self._lock:
            run = self._drain()
            evidence = run.view.evidence("ob1")
            kept, shape = evidence.series.kept, evidence.spanned.shape
            if not len(kept):
                return np.empty((0, *shape))
            return np.broadcast_to(kept, (len(kept), math.prod(shape))).reshape(-1, *shape).copy()

    def assessment(self, method: str = "ob1") -> Assessment:
        """Bias, variance and error quantiles, from batches of about √n, or of the fixed size.

        The variance is too low unless the data's correlation dies out well within a batch.
        """
        check.choice("method", method, assessments.ASSESSMENT_METHODS)
        with self._lock:
            run = self._drain()
            evidence = run.view.small_evidence()
            evidence.warn_if_undefined()
            return assessments.assessment(evidence, run.view.estimate(), method)

    def diagnose(self) -> Diagnosis:
        """Look for reasons to distrust the interval. Each problem says what to do about it."""
        with self._lock:
            return self._drain().view.diagnosis()

    def _method_and_level(self, method: str | None, level: float | None) -> tuple[str, float]:
        options = self._run.options
        return (
            options.method if method is None else check.choice("method", method, METHODS),
            options.confidence_level
            if level is None
            else check.fraction("confidence_level", level),
        )


loops.adopt_update(Stream)


def _check_statistic(statistic: object) -> None:
    if not isinstance(statistic, Statistic):
        given = brief(statistic)
        if isinstance(statistic, type) and issubclass(statistic, Statistic):
            given = f"the class {statistic.__name__}; call it, as in {statistic.__name__}(...)"
        elif callable(statistic):
            name = getattr(statistic, "__name__", given)
            given = f"the function {name}; for a function f of an array, use Functional(f)"
        raise TypeError(f"statistic must be one such as Mean() or Quantile(0.9), not {given}")
    if (components := math.prod(statistic._blank_shape)) > MOST_COMPONENTS:
        raise ValueError(
            f"statistic has {components:,} components; it may have at most {MOST_COMPONENTS:,}"
        )
