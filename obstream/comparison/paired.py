"""The interval of two runs whose observations are matched by position."""

import dataclasses
import math

import numpy as np

from .._arguments import counted
from .._state import Saved
from .._types import NEVER, Value
from ..inference.methods import Method
from ..results import Interval, Problem
from ..statistics import Difference
from ..statistics.base import make_store, traits_of
from ..stores.base import Store, StoreOptions
from ..stores.paired import PairedStore
from ..stream.batches import GrowingBatches
from ..stream.state import StreamState

_NO_WIDTH = 1e-280


def of_streams(
    a: StreamState, b: StreamState, ratio: bool, method: Method, level: float
) -> Interval:
    """From what two streams have kept. They have seen equally many observations."""
    discarded, difference = max(a.discarded, b.discarded), Difference(a.statistic, ratio=ratio)
    store = PairedStore(_from(a, discarded), _from(b, discarded), ratio, a.traits.period)
    evidence = GrowingBatches(difference, traits_of(difference), store, discarded, a.options)
    found = method.interval(evidence, level)
    if not (a.store.approximation or b.store.approximation):
        return found
    bounds = (state.store.approximation for state in (a, b))
    off_a, off_b = (x.whole_error(store.count) if x else 0.0 for x in bounds)
    off = (
        (off_b + off_a * abs(found.estimate)) / abs(a.batches.estimate())
        if ratio
        else off_a + off_b
    )
    return _with_sides(found, found.estimate - found.low + off, found.high - found.estimate + off)


def _from(state: StreamState, start: int) -> Store:
    """Its store, less the whole blocks before `start`. Pairs out of step are only less alike."""
    store = state.store
    excess = (start - state.discarded) // store.block_size * store.block_size
    if not 0 < excess < store.count or store.approximation:
        return store
    options = StoreOptions(state.observation, state.options.beta, state.options.window or NEVER)
    copy = make_store(state.statistic, options)
    copy.restore(Saved(store.state()))
    copy.drop(excess)
    return copy


@np.errstate(all="ignore")
def allowing_for_unseen(
    found: Interval, a: Interval, b: Interval, ratio: bool
) -> tuple[Interval, list[Problem]]:
    """Where no pair has differed, three that do may have been missed, by the rule of three."""
    same = (np.asarray(found.half_width) < _NO_WIDTH) & (np.asarray(a.estimate) == b.estimate)
    if not same.any():
        return found, []
    own, varied = np.maximum(a.half_width, b.half_width), np.asarray(a.standard_error) > 0
    side = (
        np.where(varied, min(1, 3 / math.sqrt(found.n)), 1)
        * own
        / (abs(a.estimate) if ratio else 1)
    )
    below, above = found.estimate - found.low, found.high - found.estimate
    message = (
        f"The two sides have not differed in {counted(found.n, 'pair')}. If they can, run on until "
        f"they have some tens of times."
    )
    widened = _with_sides(found, np.where(same, side, below), np.where(same, side, above))
    return widened, [Problem("constant", message)]


@np.errstate(all="ignore")
def allowing_for_denominator(found: Interval, a: Interval) -> Interval:
    """As in Fieller's interval, a ratio's grows without bound as a's own comes near zero."""
    towards_zero = np.where(a.estimate < 0, a.high - a.estimate, a.estimate - a.low)
    factor = 1 / np.sqrt(np.maximum(1 - (towards_zero / a.estimate) ** 2, 0))
    below, above = found.estimate - found.low, found.high - found.estimate
    return _with_sides(found, factor * below, factor * above)


@np.errstate(all="ignore")
def _with_sides(found: Interval, below: Value, above: Value) -> Interval:
    below, above = np.fmin(below, math.inf), np.fmin(above, math.inf)
    return dataclasses.replace(
        found,
        low=np.fmax(found.estimate - below, -math.inf),
        high=np.fmin(found.estimate + above, math.inf),
        half_width=np.maximum(below, above),
    )
