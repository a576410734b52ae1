"""What a stream hands over to be turned into a result."""

from typing import NamedTuple

from .._arguments import warn
from .._types import Floats
from ..batching.layout import Layout
from ..batching.series import Series


class Slack(NamedTuple):
    """The most by which approximate values can be off, for each component."""

    estimate: Floats
    spanned: Floats
    batches: Floats  # the root mean square over the series


class Evidence(NamedTuple):
    """The estimates of one layout's batches, and the observations that they come from."""

    n: int
    discarded: int
    layout: Layout
    series: Series  # for OB-III, of the areas
    spanned: Floats  # the statistic on the observations that the batches span, in its own shape
    undefined: str | None = None  # why the statistic has no value on some batch
    exact: bool = True
    slack: Slack | None = None

    def warn_if_undefined(self) -> None:
        if self.undefined:
            warn(f"{self.undefined}, so the interval is unbounded")
