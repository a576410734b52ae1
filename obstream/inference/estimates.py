"""The batch estimates behind one result."""

from typing import Any, NamedTuple

from .._arguments import warn_unbounded
from .._types import Floats
from ..batching.layout import Layout
from ..batching.moments import BatchMoments


class ApproximationBound(NamedTuple):
    """The most by which approximate values can be off, for each component."""

    estimate: Floats
    spanned: Floats
    batches: Floats  # the root mean square over the batches


class BatchEstimates(NamedTuple):
    """The estimates of one layout's batches, and the observations that they come from."""

    n: int
    discarded: int
    layout: Layout
    moments: BatchMoments
    spanned: Floats  # the statistic on the observations that the batches span, in its own shape
    undefined: str | None = None  # why the statistic has no value on some batch
    exact: bool = True
    bound: ApproximationBound | None = None

    def warn_if_undefined(self) -> None:
        if self.undefined:
            warn_unbounded(self.undefined)

    def fields(self) -> dict[str, Any]:
        """Those of a result that say what it is made of."""
        return {
            "n": self.n,
            "discarded": self.discarded,
            "exact": self.exact,
            **self.layout.fields(),
        }
