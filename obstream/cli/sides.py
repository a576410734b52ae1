"""The two sides of `obstream compare`: two files, or two values of the first --by in one."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .._arguments import counted
from .._types import Floats
from ..comparison.logs import require_same_labels
from ..readers import Chunk
from ..readers.options import quoted
from ..replications.finished import require_two
from ..statistics import Statistic
from ..stream import Stream
from .inputs import NamedInput
from .matching import spelled_alike
from .measures import Measure, MeasureKey, MeasureSet
from .output import live
from .output.terminal import tell
from .replications import ReplicationLog
from .signals import Interruption

_MOST_LISTED = 6  # values of --by, in a message


class Sides(NamedTuple):
    """The names of the baseline and the other side, and each result's measure on both."""

    names: tuple[str, str]
    pairs: dict[MeasureKey, tuple[Measure, Measure]]
    runs: Mapping[Measure, dict[str, Floats]] = {}  # with --replication, by label


class SideReader:
    """A reader of both sides into streams. Paired sides are kept in step."""

    def __init__(self, arguments: Namespace, make: Callable[[Statistic], Stream]) -> None:
        self._arguments, self._make = arguments, make
        # A cell that is left out takes its partner with it, so nothing counts until both are read.
        self._holds = arguments.paired and arguments.skip_invalid
        self._held: dict[Measure, list[Floats]] = {}
        self._log = None if arguments.replication is None else ReplicationLog(arguments)
        self.warnings: list[str] = []

    def read(self, interruption: Interruption) -> Sides | None:
        """None if a signal came first."""
        files = []
        for path in self._arguments.files:
            source = NamedInput(self._arguments, path)
            files.append((source.name, measures := self._measures(source, interruption)))
            self.warnings += source.warnings
            if interruption:
                return None
            if not measures:
                raise source.fault("there are no observations")
        sides = _of_files(*files) if files[1:] else _of_values(self._arguments, *files[0])
        if self._log:
            return self._with_runs(sides, self._log)
        for key, pair in sides.pairs.items():
            if self._arguments.paired:
                self._match(key, pair, sides.names)
            for name, measure in zip(sides.names, pair, strict=True):
                if not measure.stream.n:
                    after = " after the warm-up" if measure.stream.n_seen else ""
                    raise ValueError(f"{name}: {key} has no observations{after}")
        return sides

    def _with_runs(self, sides: Sides, log: ReplicationLog) -> Sides:
        measures = list(zip(*sides.pairs.values(), strict=True))
        labels = [log.labels(side) for side in measures]
        for name, own in zip(sides.names, labels, strict=True):
            require_two(len(own), name)
        if self._arguments.paired:
            require_same_labels(labels, sides.names, "--paired")
            labels = [labels[0], labels[0]]
        pairs = zip(measures, labels, strict=True)
        return sides._replace(runs={x: log.runs(x, own) for side, own in pairs for x in side})

    def _measures(self, source: NamedInput, interruption: Interruption) -> list[Measure]:
        measures = MeasureSet(self._arguments, self._make)
        with source, live.view(self._arguments, measures, live.rows_read(source)):
            if self._log:
                self._log.read(measures, source, interruption)
            elif self._holds:
                self._hold(measures, source, interruption)
            else:
                for _ in measures.read(source, interruption):
                    pass
        return list(measures)

    def _hold(self, measures: MeasureSet, source: NamedInput, interruption: Interruption) -> None:
        gaps = 0
        for chunk in source.chunks(interruption):
            columns, *rest = chunk.whole_rows
            gaps += sum(int(np.isnan(column).sum()) for column in columns)
            # No valid cell is infinite, so that marks a gap, and keeps its place.
            marked = Chunk([np.nan_to_num(column, nan=np.inf) for column in columns], *rest)  # type: ignore[arg-type]
            for part in measures.parts(marked, source):
                self._held.setdefault(part.measure, []).append(part.observations)
        if source.skipped > gaps and not interruption:
            raise source.fault(
                "a whole row was left out, so the pairs after it would be out of step; "
                "mend that row, or leave out --paired"
            )

    def _match(
        self, key: MeasureKey, pair: tuple[Measure, Measure], names: tuple[str, str]
    ) -> None:
        held = [np.concatenate(self._held.pop(each)) for each in pair if self._holds]
        first, second = map(len, held) if held else (each.stream.n_seen for each in pair)
        if first != second:
            raise ValueError(
                f"--paired needs runs of one length, but for {key}, {names[0]} has "
                f"{counted(first, 'row')} and {names[1]} has {second:,}; cut the longer, or leave "
                f"out --paired"
            )
        if held:
            # A weighted observation is two numbers.
            valid = np.array([np.isfinite(each).reshape(first, -1).all(axis=1) for each in held])
            if not (whole := valid.all(axis=0)).any():
                counts = (
                    f"{name} has {each.sum():,}" for name, each in zip(names, valid, strict=True)
                )
                raise ValueError(
                    f"{key} has no pair of valid cells; of {counted(first, 'row')}, "
                    f"{' valid and '.join(counts)}"
                )
            for measure, observations in zip(pair, held, strict=True):
                measure.update_many(observations[whole])
            if lost := first - int(whole.sum()):
                self.warnings.append(f"{key}: left out {counted(lost, 'pair')} with a bad cell")
                tell(f"warning: {self.warnings[-1]}")


def _of_files(first: tuple[str, list[Measure]], second: tuple[str, list[Measure]]) -> Sides:
    names, a = (first[0], second[0]), {each.key: each for each in first[1]}
    keys = spelled_alike(list(a), [each.key for each in second[1]], names, "to compare them")
    b = dict(zip(keys, second[1], strict=True))
    for odd in sorted(a.keys() ^ b.keys(), key=str)[:1]:
        raise ValueError(
            f"only {names[odd in b]} has rows for {odd}; pick what they share with -c and --where"
        )
    return Sides(names, {key: (a[key], b[key]) for key in a})


def _of_values(arguments: Namespace, file: str, measures: list[Measure]) -> Sides:
    """The first --by names the sides, and each combination of the others is a group."""
    column = arguments.by[0]
    values = list(dict.fromkeys(each.key.labels[0] for each in measures))
    listed = ", ".join(map(quoted, values[:_MOST_LISTED])) + ", ..." * bool(values[_MOST_LISTED:])
    has = f"{file}: --by {quoted(column)} has {counted(len(values), 'value')} ({listed})"
    chosen = arguments.between or values
    if len(chosen) != 2:
        advice = "name two with --between A B" if values[1:] else "a comparison needs two"
        raise ValueError(f"{has}; {advice}")
    for absent in (each for each in chosen if each not in values):
        raise ValueError(f"{has}, but not {quoted(absent)}")
    names = f"{column}={chosen[0]}", f"{column}={chosen[1]}"
    found = {each.key: each for each in measures}
    # A group that occurs only with values that --between leaves out is no part of the comparison.
    groups = {key.labels[1:] for key in found if key.labels[0] in chosen}
    pairs = {}
    for key in dict.fromkeys(each._replace(labels=each.labels[1:]) for each in found):
        if key.labels not in groups:
            continue
        a, b = (found.get(key._replace(labels=(value, *key.labels))) for value in chosen)
        if a is None or b is None:
            fault = f"{names[a is not None]}: {key} has no observations"
            if key.labels:
                fault += "; pick what the sides share with --where"
            raise ValueError(fault)
        pairs[key] = a, b
    return Sides(names, pairs)
