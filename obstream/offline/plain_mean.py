"""The default interval for the mean of some numbers, without a stream.

On a few thousand numbers, a stream spends most of its time on being ready for more. This takes the
same steps on the same blocks, and leaves every unusual case to the stream.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from .._types import Floats
from ..batching import layout, warmup
from ..batching.moments import BatchMoments
from ..inference.estimates import BatchEstimates
from ..inference.methods import EXACT_METHODS
from ..results import Interval
from ..stores.sums.summaries import Summariser
from ..stream.base import options_of
from ..stream.options import Options
from ..stream.stream import Stream

_METHOD = EXACT_METHODS["ob1"]
_SUMMARISE = Summariser((), 1).with_variances()  # as a stream's, which sets the order of its sums
_SIMPLE = frozenset({int, float, str, bool, type(None)})
_LARGEST = 1e100  # a stream rescales its sums beyond this
_ROUNDING = 1e-9  # of the values: far more than rounding adds to σ, even on the longest batches


def plain_options(given: dict[str, Any]) -> Options | None:
    """The options of a `Stream`, checked by one, if `plain_interval` can follow them."""
    return _plain_options(**given) if _SIMPLE.issuperset(map(type, given.values())) else None


@lru_cache(maxsize=64, typed=True)
def _plain_options(**given: Any) -> Options | None:
    options = options_of(Stream(**given))
    plain = options.chosen_method() is _METHOD and not (options.batch_size or options.window)
    return options if plain else None


def plain_interval(values: Floats, options: Options) -> Interval | None:
    """The two-sided interval. None means too few values, or one that is missing or extreme."""
    if isinstance(options.warmup, str):
        discarded, most = warmup.search(values)
    else:
        discarded, most = options.warmup, len(values) - options.warmup
    rows = values[discarded:, None]
    if not (n := len(rows)) or (discarded and not np.isfinite(values[:discarded]).all()):
        return None
    block = layout.block_size(most, options.beta)  # a cut does not split blocks
    batches = layout.growing(n, options.beta, block)[0]
    if batches.batches < 2:
        return None
    blocks = _SUMMARISE(rows, block, block)
    estimate = _mean(blocks)
    if left := n % block:
        estimate += left / n * (_mean(rows[-left:]) - estimate)
    if not 1 / _LARGEST < abs(estimate) < _LARGEST and estimate != 0:
        return None
    blocks, moments = blocks[: batches.span // block], BatchMoments(batches.size, batches.offset)
    moments.add(_SUMMARISE.of_batches(blocks, batches.size // block, batches.offset // block)[:, 0])
    spanned = np.array(_mean(blocks))
    sigma = _METHOD.sigma(BatchEstimates(n, discarded, batches, moments, spanned))[0].item()
    if not sigma < _LARGEST:
        return None
    # The blocks of an exact cycle differ only by rounding, so the search may part from a stream's.
    if options.warmup == "auto" and not sigma > _ROUNDING * abs(rows[-8:]).max():
        return None
    t = _METHOD.signed_value(batches, options.confidence_level)
    error = sigma / math.sqrt(n)
    return Interval(
        estimate=estimate,
        low=estimate - t * error,
        high=estimate + t * error,
        half_width=t * error,
        standard_error=error,
        variance_constant=sigma * sigma,
        critical_value=t,
        confidence_level=options.confidence_level,
        method=_METHOD.name,
        n=n,
        discarded=discarded,
        exact=True,
        **batches.fields(),
    )


def _mean(rows: Floats) -> float:
    """Of numbers, or of summaries of blocks."""
    return _SUMMARISE(rows, len(rows), len(rows)).item(0)
