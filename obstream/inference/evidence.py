"""What a stream hands over to be turned into a result."""

from typing import NamedTuple

from .._types import Floats
from ..batching.layout import Layout
from ..batching.series import Series


class Evidence(NamedTuple):
    """The estimates of one layout's batches, and the observations that they come from."""

    n: int
    discarded: int
    layout: Layout
    series: Series
    spanned: Floats  # the statistic on the observations that the batches span, in its own shape
    exact: bool = True
