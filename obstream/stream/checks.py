"""Whether a stream can take some observations. `where` names one, with `{}` for its position."""

import math

import numpy as np

from .._types import Floats
from ..observations import MOST_COMPONENTS, describe, present
from .state import StreamState


def state_for(state: StreamState, observations: Floats, where: str, first: int) -> StreamState:
    """The state that takes observations of this shape: a new one, if they are the first."""
    shape, takes = observations.shape[1:], state.traits.takes
    if shape == state.observation and (state.started or takes.accepts(shape)):
        return state
    if not shape and np.isnan(observations).all():  # a missing observation has no shape to go by
        return state
    subject, width = f"{where.format(first)} is {describe(shape)}", math.prod(shape)
    if state.started:
        raise ValueError(f"{subject}, but each one so far is {describe(state.observation)}")
    if not takes.accepts(shape):
        name = type(state.statistic).__name__
        raise ValueError(f"{subject}, but {name} takes {takes.description}")
    if not 1 <= width <= MOST_COMPONENTS:
        raise ValueError(f"{subject}; it must have from 1 to {MOST_COMPONENTS:,} components")
    if (components := math.prod(state.traits.shape) * width) > MOST_COMPONENTS:
        raise ValueError(
            f"{subject}, which gives the statistic {components:,} components; "
            f"it may have at most {MOST_COMPONENTS:,}"
        )
    return StreamState(state.statistic, shape, state.options)


def accepted(state: StreamState, rows: Floats, clock: float, where: str, first: int) -> Floats:
    """The rows, less any missing ones that are to be omitted. `clock` is the latest time so far."""
    keep = present(rows, state.options.nan_policy == "omit", where, first)
    kept, traits = rows if keep is None else rows[keep], state.traits

    def name(at: int) -> str:
        return where.format(first + (at if keep is None else np.flatnonzero(keep)[at]))

    if len(kept) and traits.timed:
        before = np.append(clock, kept[:-1, 0])
        for at in np.flatnonzero(kept[:, 0] < before)[:1]:
            raise ValueError(
                f"{name(at)} has time {kept[at, 0]}, after time {before[at]}; time may stand "
                f"still, but not go back"
            )
    elif len(kept) and traits.first_refused and (bad := traits.first_refused(kept)) is not None:
        raise ValueError(
            f"{name(bad)} is {kept[bad].squeeze()}, for which terms() gives NaN or infinity; "
            f"the terms must be finite"
        )
    return kept
