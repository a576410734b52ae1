"""Wherever Ctrl-C lands, each kind of object can be saved, and goes on as if it had not."""

import copy
import os

import numpy as np
import pytest
from interrupts import interrupt_at

import obstream as ob
from obstream.loading import restore
from obstream.stream import checkpoint_of

pytestmark = pytest.mark.filterwarnings("ignore:The window of")
# So many lines of the source are tried for each case; with a huge number, every one is.
LINES = int(os.environ.get("OBSTREAM_INTERRUPTS", "15"))
STEPS = np.arange(900)
TIMES = STEPS + 50.0 * (STEPS > 790)
VALUES = np.random.default_rng(0).normal(size=900) + 8 * (STEPS > 765)
ALL = ("change", "gap", "frozen")
TABLE = np.rec.fromarrays([VALUES, VALUES[::-1]], names="a,b")

# How to make it, its observations, and whether they have times.
CASES = {
    "monitor": (lambda: ob.Monitor(window=256), VALUES, False),
    "band": (lambda: ob.Monitor(ob.Quantile(0.5), window=256, target=0), VALUES, False),
    "auto": (lambda: ob.Monitor(), VALUES, False),
    "time": (
        lambda: ob.Monitor(window="256s", period="156s", warmup="9s", watch_for=ALL),
        VALUES,
        True,
    ),
    "time average": (
        lambda: ob.Monitor(ob.TimeAverage(), window="256s"),
        np.column_stack([TIMES, VALUES]),
        False,
    ),
    "rule": (
        lambda: ob.StoppingRule(ob.Stream(warmup="auto"), absolute=1e-3, max_n=850),
        VALUES,
        False,
    ),
    "pairs": (
        lambda: ob.Stream(ob.Difference(ob.Quantile(0.5)), window=200),
        np.column_stack([VALUES, VALUES[::-1]]),
        False,
    ),
    "group": (
        lambda: ob.StoppingRule(ob.Group(["a", "b"]), absolute=1e-3, max_n=850),
        TABLE,
        False,
    ),
}


def feed(subject, case, start, stop, singly=False):
    _, data, timed = CASES[case]
    if not singly:
        return subject.update_many(data[start:stop], *([TIMES[start:stop]] if timed else []))
    for at in range(start, stop):
        x = (
            dict(zip("ab", data[at].tolist(), strict=True))
            if case == "group"
            else data[at].tolist()
        )
        getattr(subject, "stream", subject).update(x, **({"time": TIMES[at]} if timed else {}))
        getattr(subject, "done", None)


def outcome(subject):
    found = subject.interval()
    alarms = [(each.index, each.kind, each.onset) for each in getattr(subject, "alarms", [])]
    intervals = found.values() if isinstance(found, ob.Intervals) else [found]
    return alarms, subject.n_seen, [(x.n, round(x.estimate, 9)) for x in intervals]


@pytest.mark.parametrize(
    ("start", "stop", "singly"), [(0, 14, False), (755, 800, False), (755, 800, True)]
)
@pytest.mark.parametrize("case", CASES)
@pytest.mark.long
def test_it_can_be_saved_and_goes_on(case, start, stop, singly):
    before = CASES[case][0]()
    feed(before, case, 0, start)

    def interrupted(line):
        subject = copy.deepcopy(before)
        with interrupt_at(line) as count:
            feed(subject, case, start, stop, singly)
            subject.interval()
        return subject, list(count[1].values())

    whole, lines = interrupted(None)
    feed(whole, case, stop, 900)
    wanted = outcome(whole)
    for line in np.random.default_rng(0).permutation(lines)[:LINES]:
        subject = interrupted(line)[0]
        for each in restore(checkpoint_of(subject), None, f"line {line}"), subject:
            # The first update of a time average closes no observation.
            feed(
                each,
                case,
                each.n_seen + (case == "time average" and each.latest_time is not None),
                900,
            )
            assert outcome(each) == wanted, line
