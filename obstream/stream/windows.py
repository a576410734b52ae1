"""The short cut for reading a window of a mean, which moves on every few observations."""

import math
from functools import lru_cache

from .._native import MOST_PLANS, Plan, RunningWindow, loops
from ..batching import layout
from ..inference.methods.ob1 import OB_I
from ..stores.sums.store import SumStore
from .state import StreamState


def running_window(state: StreamState, with_width: bool) -> RunningWindow | None:
    """A compiled loop that slides the window on by itself, once nothing else can move its start."""
    store, options, step = state.store, state.options, state.window_step
    window, block = options.window, store.block_size
    if window is None or state.n < window or state.looks_for_warmup or state.observation:
        return None
    if not (isinstance(store, SumStore) and store.is_average) or state.batches.fixed:
        return None
    # Blocks that a warm-up has left longer than usual may yet be replaced.
    if block != layout.block_size(window, options.beta):
        return None
    if (running := store.running_estimate()) is None:
        return None
    plans: tuple[Plan, ...] = ()
    if with_width and state.method.name == OB_I.name:
        plans = _plans(window, step, block, options.beta, options.confidence_level)
    means, unfinished = (each[:, 0] for each in store.block_means())
    return loops.RunningWindow(running, means, unfinished, block, state.seen, window, step, plans)


@lru_cache(maxsize=256)
def _plans(window: int, step: int, block: int, beta: float, level: float) -> tuple[Plan, ...]:
    """The batches at each count that the window passes through; none if they change too often."""
    n = window
    layouts: list[tuple[int, layout.Layout]] = []
    while n < window + step:
        found, until = layout.growing(n, beta, block)
        if found.batches < 2 or len(layouts) == MOST_PLANS:
            return ()
        n = min(until, found.next_close)
        layouts.append((n, found))
    return tuple(
        (until, *found, OB_I.critical_value(found, level), math.sqrt(OB_I.factor(found)))
        for until, found in layouts
    )
