"""The thread that reads the subjects, within its budget, and keeps what the page shows."""

import json
import threading
import time
from collections.abc import Mapping, Sequence
from reprlib import repr as brief
from typing import Any

from ...groups import Group
from ...results import Interval
from ...stopping import StoppingRule
from ...stopping.rule import loop_of
from ...stream import Stream, Subject
from .budget import TimeBudget
from .readings import StreamReading, error_text, progress_of

PERIOD = 0.25  # seconds between samples, at the least
_URGENT_PERIOD = 0.75  # seconds
MOST_STREAMS = 2000
# With the server's 1%, this leaves room under 5% for what the switches between threads cost.
_SHARE = 0.02
_KINDS = "a Stream, Group, StoppingRule or Monitor"


class Sampler:
    """Reads each stream in turn. What it publishes is replaced whole, and so needs no lock."""

    def __init__(self, subjects: Subject | Mapping[str, Subject]) -> None:
        if not isinstance(subjects, Subject | Mapping):
            raise TypeError(
                f"subjects must be {_KINDS}, or a mapping of names to them, not {brief(subjects)}"
            )
        self._subjects = {"": subjects} if isinstance(subjects, Subject) else subjects
        for name, subject in list(self._subjects.items()):
            if fault := _fault(name, subject):
                raise TypeError(fault)
        self._readings: dict[tuple[str, str], StreamReading] = {}
        self._rules: dict[str, tuple[StoppingRule, list[Any]]] = {}
        self._notices: list[str] = []
        self._in_view: set[int] = set()
        self._stopped = threading.Event()
        _load_what_reads_need()
        self._budget = TimeBudget(_SHARE)
        self._find_streams()

    def run(self) -> None:
        while not self._stopped.is_set():
            self.sample()
            self._stopped.wait(max(PERIOD, self._budget.wait()))

    def stop(self) -> None:
        self._stopped.set()

    def sample(self) -> None:
        """Read every stream once, with pauses to keep within the budget.

        If that takes long, up to half of the reads go to those in view, or with a new alarm.
        """
        with self._budget.spending():
            self._find_streams()
        due, owed = time.monotonic() + _URGENT_PERIOD, 0
        for key in self._readings:
            if not self._read(key):
                return
            if (owed := owed - 1) <= 0 and time.monotonic() >= due:
                with self._budget.spending():
                    urgent = self._urgent()
                for each in urgent:
                    self._read(each)
                due, owed = time.monotonic() + _URGENT_PERIOD, len(urgent)

    def as_json(self, charts: Sequence[tuple[int, int]]) -> str:
        """All that the page shows, with the histories of these components, by stream's id."""
        self._in_view = {stream for stream, _ in charts}
        readings = {each.id: each for each in self._readings.values()}
        # The texts come first, so that a history is never older than the version sent with it.
        streams = ",".join(each.as_json for each in readings.values())
        rest = {
            "notices": self._notices,
            "rules": [
                progress_of(name, rule, max(each.n_seen for each in members))
                for name, (rule, members) in self._rules.items()
            ],
            "histories": {
                f"{stream}.{component}": history.encoded()
                for stream, component in charts
                if stream in readings
                for history in readings[stream].histories[component : component + 1]
            },
        }
        return f'{{"streams":[{streams}],{json.dumps(rest)[1:]}'

    def _read(self, key: tuple[str, str]) -> bool:
        """False if it has been told to stop."""
        if self._stopped.wait(self._budget.wait()):
            return False
        with self._budget.spending():
            self._readings[key].sample(self._final_interval(*key))
        return True

    def _urgent(self) -> list[tuple[str, str]]:
        return [
            key for key, x in self._readings.items() if x.id in self._in_view or x.has_new_alarm
        ]

    def _find_streams(self) -> None:
        try:
            named = list(self._subjects.items())
        except Exception as error:  # most likely it grew meanwhile, and the next try will do
            self._notices = [f"The subjects could not be listed. {error_text(error)}"]
            return
        readings: dict[tuple[str, str], StreamReading] = {}
        rules, notices, left_out = {}, [], 0
        for name, subject in named:
            if fault := _fault(name, subject):
                notices.append(fault)
                continue
            members = _members(subject)
            if isinstance(subject, StoppingRule):
                rules[name] = subject, [stream for _, stream in members]
            for member, stream in members:
                reading = self._readings.get((name, member))
                if len(readings) == MOST_STREAMS:
                    left_out += 1
                elif reading and reading.stream is stream:
                    readings[name, member] = reading
                else:
                    title = ": ".join(filter(None, (name, member)))
                    readings[name, member] = StreamReading(title, stream)
        if left_out:
            notices.append(f"The page shows {MOST_STREAMS:,} streams, and leaves out {left_out:,}.")
        self._readings, self._rules, self._notices = readings, rules, notices

    def _final_interval(self, name: str, member: str) -> Interval | None:
        stop = loop_of(self._rules[name][0]).stop if name in self._rules else None
        if stop is None:
            return None
        return stop.interval[member] if member else stop.interval


def _fault(name: Any, subject: Any) -> str | None:
    if not isinstance(name, str):
        return f"each name in subjects must be a string, not {brief(name)}"
    if not isinstance(subject, Subject):
        return f"subjects[{brief(name)}] must be {_KINDS}, not {brief(subject)}"
    return None


def _members(subject: Subject) -> list[tuple[str, Any]]:
    watched = subject.stream if isinstance(subject, StoppingRule) else subject
    # Not `members_of`: a group that follows SimPy would catch up, which adds observations.
    return Group.items(watched) if isinstance(watched, Group) else [("", watched)]


def _load_what_reads_need() -> None:
    """A first read imports much. Charged to the budget, that would still the page for long."""
    stream = Stream()
    stream.update_many([x * x % 101 for x in range(2048)])
    stream.interval()
    stream.diagnose()
