"""What one task sends back of one statistic, for each warm-up that may be chosen."""

from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .._state import Saved, State
from .._types import Floats, Shape
from ..inference.checks.examination import Cycles
from ..statistics import Statistic
from ..statistics.base import make_store
from ..stores.base import Store, StoreOptions
from .samples import Sample, cycles_state, joined, restore_cycles, sample_of, stacked
from .stretches import Profile, possible_cuts


class HeldRows(NamedTuple):
    """The observations of some replications, end to end, as a store takes them."""

    rows: Floats
    observation: Shape


@dataclass
class TaskRecord:
    """One statistic in the replications of one task. A cut drops so many from the start of each.

    While it holds the rows, it works out what a cut leaves when that is asked for. `condense`
    does so for every possible cut, and then frees the rows. No result depends on which it is.
    """

    lengths: list[int]  # of each replication
    samples: dict[int, Sample] = field(default_factory=dict)  # by cut
    estimates: dict[int, Floats] = field(default_factory=dict)  # each replication's own, by cut
    held: HeldRows | None = None
    profile: Profile | None = None  # if a warm-up is to be looked for
    cycles: Cycles | None = None  # in its first replication, if they were looked for
    can_be_cut: bool = False
    skipped: int = 0  # observations, in warm-ups that were fixed beforehand

    @property
    def longest(self) -> int:
        return max(self.lengths, default=0)

    @property
    def held_values(self) -> int:
        return 0 if self.held is None else self.held.rows.size

    def sample(self, statistic: Statistic, cut: int = 0) -> Sample | None:
        """None if the cut leaves nothing."""
        if cut >= self.longest:
            return None
        if cut not in self.samples:
            assert self.held is not None
            runs = [rows for rows in self._tails(cut) if len(rows)]
            self.samples[cut] = sample_of_rows(statistic, self.held.observation, runs)
        return self.samples[cut]

    def own_estimates(self, statistic: Statistic, cut: int = 0) -> Floats:
        if cut >= self.longest:
            return stacked([None] * len(self.lengths))
        if cut not in self.estimates:
            assert self.held is not None
            own = OwnEstimates(statistic, self.held.observation)
            self.estimates[cut] = stacked([own.of(rows) for rows in self._tails(cut)])
        return self.estimates[cut]

    def _tails(self, cut: int) -> list[Floats]:
        assert self.held is not None
        rows = self.held.rows
        ends = accumulate(self.lengths)
        return [rows[end - n + cut : end] for end, n in zip(ends, self.lengths, strict=True)]

    def condense(self, statistic: Statistic) -> None:
        if self.held is not None:
            for cut in possible_cuts(self.longest):
                self.sample(statistic, cut)
                self.own_estimates(statistic, cut)
            self.held = None

    def drop_rows_of_samples(self) -> None:
        """Keep only their estimates, where a user's function would need too many joined."""
        for cut, sample in self.samples.items():
            if "rows" in sample.summary.parts:
                self.samples[cut] = sample._replace(summary=sample.summary._replace(parts={}))

    def state(self) -> State:
        """If it holds the rows, it leaves out all that follows from them."""
        held = self.held and {"rows": self.held.rows, "observation": list(self.held.observation)}
        cuts = [
            {"cut": cut, "sample": sample.state(), "estimates": self.estimates[cut]}
            for cut, sample in ({} if held else self.samples).items()
        ]
        return {
            "lengths": self.lengths,
            "cuts": cuts,
            "held": held,
            "profile": self.profile and self.profile.state(),
            "cycles": cycles_state(self.cycles),
            "can_be_cut": self.can_be_cut,
            "skipped": self.skipped,
        }

    @classmethod
    def restore(cls, saved: Saved) -> "TaskRecord":
        record = cls(saved.get("lengths", list), cycles=restore_cycles(saved))
        record.can_be_cut = saved.get("can_be_cut", bool)
        record.skipped = saved.count("skipped")
        for part in saved.parts("cuts"):
            record.samples[part.count("cut")] = Sample.restore(part.part("sample"))
            record.estimates[part.count("cut")] = part.get("estimates", np.ndarray)
        if saved.has("held"):
            part = saved.part("held")
            rows = part.array("rows", sum(record.lengths), None)
            record.held = HeldRows(rows, tuple(part.get("observation", list)))
        if saved.has("profile"):
            record.profile = Profile.restore(saved.part("profile"))
        return record


class OwnEstimates:
    """Evaluates a statistic on one replication after another."""

    def __init__(self, statistic: Statistic, observation: Shape) -> None:
        self._statistic = statistic
        self._observation = observation
        self._empty = make_store(statistic, StoreOptions(observation))

    def of(self, rows: Floats) -> Floats | None:
        """None if there are no rows."""
        if not len(rows):
            return None
        if (found := self._empty.estimate_of(rows)) is not None:
            return found
        return filled(self._statistic, self._observation, rows).whole(len(rows))


def filled(statistic: Statistic, observation: Shape, rows: Floats) -> Store:
    store = make_store(statistic, StoreOptions(observation))
    store.extend(rows)
    return store


def sample_of_rows(
    statistic: Statistic, observation: Shape, runs: list[Floats], condensed: bool = True
) -> Sample:
    """Of some replications, none of which is empty."""
    together = make_store(statistic, StoreOptions(observation))
    if together.lag:  # laid end to end, they would have pairs of neighbours across their seams
        stores = [filled(statistic, observation, rows) for rows in runs]
        return joined(statistic, [sample_of(statistic, observation, each) for each in stores])
    together.extend(np.concatenate(runs))
    return sample_of(statistic, observation, together, condensed=condensed)
