"""From what a user asks of a group to its members: one for each statistic of each measure."""

from collections.abc import Iterable, Iterator, Mapping
from reprlib import repr as brief
from typing import Any, NamedTuple

from ..statistics import Quantile, Statistic
from ..statistics.mean import MEAN
from ..statistics.names import as_statistic, short_name
from ..stream import Stream


class Member(NamedTuple):
    """One statistic of one measure."""

    measure: str
    label: str
    statistic: Statistic
    stream: Stream | None = None  # if the user gave one

    @property
    def name(self) -> str:
        return f"{self.measure}.{self.label}"


def members_for(statistics: Any) -> dict[str, Member]:
    if isinstance(statistics, Iterable) and not isinstance(statistics, str | bytes | Mapping):
        statistics = {_checked_name(name): MEAN for name in statistics}
    if not isinstance(statistics, Mapping):
        raise TypeError(
            f"statistics must map the names of measures to statistics, as in "
            f"{{'wait': Mean()}}, or be a list of names, not {brief(statistics)}"
        )
    if not statistics:
        raise ValueError("statistics must name at least one measure, not none")
    members: dict[str, Member] = {}
    for measure, wanted in statistics.items():
        if not (found := list(_of_measure(_checked_name(measure), wanted))):
            raise ValueError(f"statistics[{measure!r}] must hold at least one statistic, not none")
        for member in found:
            if members.setdefault(member.name, member) is not member:
                raise ValueError(
                    f"two statistics are both called {member.name!r}; give them names of your "
                    f"own, as in {{{measure!r}: {{'first': ..., 'second': ...}}}}"
                )
    return members


def statistics_of(members: Mapping[str, Member]) -> dict[str, dict[str, Statistic]]:
    """The mapping that makes a group of these members."""
    found: dict[str, dict[str, Statistic]] = {}
    for member in members.values():
        found.setdefault(member.measure, {})[member.label] = member.statistic
    return found


def _checked_name(name: Any) -> str:
    if not isinstance(name, str):
        raise TypeError(f"the names in statistics must be strings, not {brief(name)}")
    return str(name)


def _of_measure(measure: str, wanted: Any) -> Iterator[Member]:
    if isinstance(wanted, Mapping):
        for label, each in wanted.items():
            yield _member(measure, each)._replace(label=_checked_name(label))
    elif isinstance(wanted, list | tuple):
        for each in wanted:
            yield from _of_measure(measure, each)
    elif type(wanted) is Quantile and isinstance(wanted.p, tuple):
        yield from (_member(measure, Quantile(p, exact_up_to=wanted.exact_up_to)) for p in wanted.p)
    else:
        yield _member(measure, wanted)


def _member(measure: str, wanted: Any) -> Member:
    stream = wanted if isinstance(wanted, Stream) else None
    statistic = stream.statistic if stream else as_statistic(wanted)
    return Member(measure, short_name(statistic), statistic, stream)
