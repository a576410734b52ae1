"""One statistic on one task's observations, as plain data for the merge and for the judge."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._state import Saved, State
from .._types import Floats, Shape
from ..batching.layout import power_of_two_below
from ..inference.checks import patterns
from ..inference.checks.examination import Cycles, is_bounded
from ..inference.checks.findings import FEWEST
from ..inference.checks.fit import FITTED_UNITS, fit
from ..statistics import Statistic
from ..statistics.base import merge_runs, traits_of
from ..stores.base import Store
from ..stores.influence import influence_of
from ..stores.merging import MergedRuns, RunSummary

# Of a task of whole replications. The first 32 tasks then give the judge as many as a stream does.
_WHOLE_RUN_BLOCKS = 8


class Sample(NamedTuple):
    """What is known of one statistic on the observations of one task, or of one finished run."""

    summary: RunSummary
    observation: Shape
    unit: int = 1
    blocks: Floats | None = None  # how each `unit` observations err, but for a constant
    cycles: Cycles | None = None  # if they were looked for

    @property
    def n(self) -> int:
        return self.summary.n

    def state(self) -> State:
        return {
            "summary": self.summary.state(),
            "observation": list(self.observation),
            "unit": self.unit,
            "blocks": self.blocks,
            "cycles": cycles_state(self.cycles),
        }

    @classmethod
    def restore(cls, saved: Saved) -> "Sample":
        return cls(
            RunSummary.restore(saved.part("summary")),
            tuple(saved.get("observation", list)),
            saved.count("unit", least=1),
            saved.array("blocks", None, None) if saved.has("blocks") else None,
            restore_cycles(saved),
        )


def cycles_state(cycles: Cycles | None) -> State | None:
    return None if cycles is None else cycles._asdict()


def restore_cycles(saved: Saved) -> Cycles | None:
    if not saved.has("cycles"):
        return None
    part = saved.part("cycles")
    return Cycles(part.array("periods", None), part.count("resolution"))


def sample_of(
    statistic: Statistic,
    observation: Shape,
    store: Store,
    blocks: int = 0,
    condensed: bool = True,
) -> Sample:
    """Of a store that is not empty. `blocks` is how many to give of an endless run, at least."""
    summary = store.run_summary(condensed)
    if not blocks and is_bounded(statistic, store.quantile_shift()):
        return Sample(summary, observation)  # whole runs need blocks only to show a heavy tail
    blocks = blocks or _WHOLE_RUN_BLOCKS
    n = store.count
    least = traits_of(statistic).least
    unit = max(store.block_size, power_of_two_below(n // (4 * blocks)))
    stop = n - n % unit
    # Leaving a block out must leave enough for the statistic.
    can_leave_out = n >= (least + 2) * unit
    found = influence_of(store, stop, unit) if can_leave_out else store.influence(stop, unit)
    if found is None:
        # The statistic itself, on blocks long enough for it to behave like a mean.
        unit = max(unit, power_of_two_below(max(n // blocks, 4 * least)))
        if n >= unit:
            found = store.estimates(0, unit, unit, n // unit).reshape(n // unit, -1)
    return Sample(summary, observation, unit, found)


def merge(statistic: Statistic, samples: Sequence[Sample]) -> MergedRuns:
    if len(shapes := {each.observation for each in samples}) > 1:
        raise ValueError(f"simulate must give observations of one shape, not {sorted(shapes)}")
    return merge_runs(statistic, shapes.pop(), [each.summary for each in samples])


def joined(statistic: Statistic, samples: Sequence[Sample]) -> Sample:
    """One sample of several runs."""
    if len(samples) == 1:
        return samples[0]
    merged = merge(statistic, samples)
    unit, blocks = end_to_end(samples, merged)
    return Sample(merged.summary(), samples[0].observation, unit, blocks)


@np.errstate(all="ignore")
def deviations(blocks: Floats) -> Floats:
    """About their mean."""
    errors = blocks - blocks[0]
    return np.asarray(errors - errors.mean(axis=0))


@np.errstate(all="ignore")
def end_to_end(samples: Sequence[Sample], merged: MergedRuns) -> tuple[int, Floats | None]:
    """The runs' blocks as one series of influence values, with the length of each.

    That is the longest of their units. A run that is shorter than this has no part in the series.
    """
    unit = max(each.unit for each in samples)
    parts = [
        means_of(deviations(each.blocks), unit // each.unit) + level
        for each, level in zip(samples, merged.influence, strict=True)
        if each.blocks is not None and len(each.blocks) * each.unit >= unit
    ]
    return unit, np.vstack(parts) if parts else None


def means_of(blocks: Floats, size: int) -> Floats:
    """The mean of each so many blocks. Any that are left over are left out."""
    count = len(blocks) // size
    return blocks[: size * count].reshape(count, size, blocks.shape[1]).mean(axis=1)


def series_of(store: Store) -> tuple[int, Floats, Floats]:
    """As the checks on a stream see it: the unit, the means of each, and single ones' deviation."""
    finest = store.approximation.finest if store.approximation else store.block_size
    unit = max(finest, power_of_two_below(store.count // FITTED_UNITS))
    whole = max(unit, store.block_size)
    return unit, *store.series(store.count - store.count % whole, unit)


def cycles_of(store: Store) -> Cycles | None:
    """In one run. Runs laid end to end would break a cycle's phase at every seam."""
    if store.count < FEWEST:
        return None
    unit, blocks, single = series_of(store)
    return Cycles(patterns.periods(fit(blocks, unit), single), 3 * unit)


def common_cycles(found: Sequence[Cycles | None], lengths: Sequence[int]) -> Cycles | None:
    """Those of the longest cyclic run, if such runs hold at least half of the observations."""
    examined = [(each, n) for each, n in zip(found, lengths, strict=True) if each is not None]
    cyclic = [(each, n) for each, n in examined if each.periods.any()]
    if not cyclic or 2 * sum(n for _, n in cyclic) < sum(n for _, n in examined):
        return None
    return max(cyclic, key=lambda pair: pair[1])[0]


def stacked(estimates: Sequence[Floats | None]) -> Floats:
    """One row for each replication. That of one with no observations is NaN."""
    filled = [np.array(math.nan) if each is None else each for each in estimates]
    return np.array(np.broadcast_arrays(*filled)) if filled else np.empty(0)
