"""What a stream hands over to be turned into a result."""

import warnings
from typing import NamedTuple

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

    def warn_if_undefined(self, depth: int) -> None:
        """`depth` is the number of the package's own calls between the user's code and here."""
        if self.undefined:
            message = f"{self.undefined}, so the interval is unbounded"
            warnings.warn(message, RuntimeWarning, stacklevel=depth + 2)
