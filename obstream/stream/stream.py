"""The stream, and every result that it gives."""

import math

import numpy as np

from .. import _arguments as check
from .._native import loops
from .._types import Floats
from ..inference.assessments import ASSESSMENT_METHODS, assessment
from ..inference.checks.diagnostics import diagnosis
from ..inference.critical_values import checked_norm
from ..inference.methods import ExactMethod, method_named
from ..inference.methods.ob1 import OB_I
from ..inference.regions import region
from ..results import Assessment, Diagnosis, Region, Summary, SummaryRow
from ..statistics import Statistic
from ..statistics.base import checked_statistic
from ..statistics.mean import MEAN
from ..statistics.names import short_name
from .base import BaseStream, reading
from .options import Options


class Stream(BaseStream):
    """A statistic of a running simulation, with a current confidence interval.

    Args:
        statistic: What to estimate.
        beta: Batches grow with the run, staying near `beta` times its length.
        batch_size: A fixed batch size instead.
        offset: The distance between the starts of fixed batches; 1 unless given.
        method: "ob1" centres on the estimate, and "ob2" on the mean of the batch estimates. "ob3"
            takes its width from the path of the estimate within each batch. "robust" is "ob1" made
            fit for skew and ties. "anytime" holds at every moment at once, so you may watch it and
            act when you like; it is about twice as wide, and unbounded until the run can be judged.
        confidence_level: The share of runs in which the interval should hold the truth.
        warmup: How many observations to drop first, or "auto" to find a start-up transient.
        window: Use only about the last so many observations.
        nan_policy: "raise" refuses a missing observation; "omit" counts it in `omitted`.
        independent: Whether each observation is the result of its own replication. The default
            interval is then the classical one: for a mean, Student's.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> for x in [3, 1, 4, 1, 5, 9, 2, 6, 5, 3]:
        ...     stream.update(x)
        >>> print(stream.interval())
        3.9 in [1.9, 5.9] (95% OB-I, n = 10)
    """

    _KIND = "Stream"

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
        independent: bool = False,
    ) -> None:
        statistic = checked_statistic(statistic)
        options = Options(
            beta,
            batch_size,
            offset,
            method_named(method).name,
            confidence_level,
            warmup,
            window,
            nan_policy,
            independent,
        )
        super().__init__(statistic, options)

    def __repr__(self) -> str:
        return f"<Stream of {self.statistic!r}, n = {self.n:,}>"

    def _repr_html_(self) -> str:
        return Summary({short_name(self.statistic): row_of(self)}).to_html()

    def region(
        self, *, norm: float = 2, method: str | None = None, confidence_level: float | None = None
    ) -> Region:
        """The confidence region of a vector statistic; the whole space until batches suffice.

        Growing batches support up to 4 / `beta` components that vary freely.

        Args:
            norm: 2 for an ellipsoid, `math.inf` for a slanted box, or 1 for a slanted diamond.
            method: Another method than the stream's own. One that has no region, such as "robust",
                gives OB-I's.
            confidence_level: Another level than the stream's own.

        Examples:
            >>> import obstream as ob
            >>> stream = ob.Stream(ob.Quantile([0.25, 0.75]))
            >>> stream.update_many(ob.testbed.Independent("normal").sample(10_000, rng=1))
            >>> (-0.674, 0.674) in stream.region()
            True
        """
        chosen, level = self._method_and_level(method, confidence_level)
        norm, options = checked_norm(norm), self._stream_state.options
        chosen = chosen if isinstance(chosen, ExactMethod) else OB_I
        beta = None if options.batch_size else options.beta
        with self._lock:
            return region(self._flush().batches, chosen, level, norm, beta)

    def batch_estimates(self) -> Floats:
        """The estimates behind the interval, one for each batch.

        With a fixed batch size and more than 65,536 batches, it is an evenly thinned sample.

        Examples:
            >>> import obstream as ob
            >>> stream = ob.Stream(batch_size=2)
            >>> stream.update_many([3, 1, 4, 1])
            >>> stream.batch_estimates()
            array([2. , 2.5, 2.5])
        """
        with self._lock:
            batches = self._flush().batches.batch_estimates()
            kept, shape = batches.moments.kept, batches.spanned.shape
            if not len(kept):
                return np.empty((0, *shape))
            return np.broadcast_to(kept, (len(kept), math.prod(shape))).reshape(-1, *shape).copy()

    def assessment(self, method: str = "ob1") -> Assessment:
        """Bias, variance and error quantiles, from batches of about √n, or of the fixed size.

        The variance is too low unless the data's correlation dies out well within a batch.

        Args:
            method: "ob1" measures each batch's error from the estimate, and "ob2" from the mean of
                the batch estimates.

        Examples:
            >>> import obstream as ob
            >>> stream = ob.Stream(ob.Quantile(0.99))
            >>> stream.update_many(ob.testbed.Independent("exponential").sample(10_000, rng=1))
            >>> print(stream.assessment())
            bias 0.0468, first-order bias 0.00463, standard error 0.124 (n = 10,000, batches of 96)
        """
        chosen = ASSESSMENT_METHODS[check.choice("method", method, ASSESSMENT_METHODS)]
        with self._lock:
            return assessment(self._flush().batches, chosen)

    def diagnose(self) -> Diagnosis:
        """Look for reasons to distrust the interval. Each problem says what to do about it.

        Finding none proves nothing: a run that has not yet met a rare excursion looks calm.

        Examples:
            >>> import obstream as ob
            >>> stream = ob.Stream()
            >>> stream.update_many([3, 1, 4, 1, 5])
            >>> [problem.code for problem in stream.diagnose().problems]
            ['too_short']
        """
        with self._lock:
            return diagnosis(self._flush().batches)


loops.adopt_update(Stream)


def row_of(stream: Stream) -> SummaryRow:
    with reading(stream):
        found = stream.diagnose()
        return SummaryRow(stream.interval(), found.effective_n, found.problems)
