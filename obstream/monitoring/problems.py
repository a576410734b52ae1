"""Reasons to distrust a monitor's alarms, or their absence."""

import math

from .._arguments import counted
from .._time import Duration
from ..inference.checks import patterns
from ..inference.checks.diagnostics import diagnosis
from ..inference.checks.findings import FEWEST
from ..inference.checks.of_stream import single_series
from ..results import Diagnosis, Problem
from ..stream.state import StreamState
from .detector import LEARNING
from .scale import Scale
from .settings import AUTO, MonitorSettings
from .watch import Watch

_FINEST_CYCLE = 8  # blocks; a shorter one may be an alias, so the window's own data are asked


def diagnosed(watch: Watch, settings: MonitorSettings, state: StreamState) -> Diagnosis:
    found = standing_problems(watch, settings)
    if not any(scale.ready for scale in watch.scales):
        found.insert(0, _not_ready(watch, settings))
    if settings.in_time and _pace(watch) > settings.span:
        message = (
            f"The observations are {Duration(_pace(watch))} apart on average, which is longer than "
            f"the window. Check that times that are numbers are in seconds."
        )
        found.append(Problem("sparse", message))
    found += _outages(watch)
    if any(scale.blocks.failure for scale in watch.scales):  # the window's own checks might raise
        return Diagnosis(tuple(found), math.nan)
    if cycle := cycle_problem(watch, settings, state):
        found = [cycle, *(each for each in found if each.code != "too_short")]
    of_window = diagnosis(state.batches)
    found += [each for each in of_window.problems if each.code == "few_tail_values"]
    return Diagnosis(tuple(found), of_window.effective_n)


def standing_problems(watch: Watch, settings: MonitorSettings) -> list[Problem]:
    """Those that cost nothing to find, and are also issued as warnings."""
    scale, found = watch.scales[-1], []
    if settings.window != AUTO and (correlation := scale.detector.correlation):
        message = (
            f"The window of {_length(settings.span, settings)} is too short for the data's "
            f"correlation, or they have a trend: neighbouring blocks of "
            f"{_length(scale.grid.size, settings)} have correlation {correlation:.2f}. Alarms may "
            f"be false, and changes missed. Use a window at least four times as long, or "
            f"window='auto' if the level may change often"
            + ("." if settings.periods else ", or give the period of any cycle.")
        )
        found.append(Problem("too_short", message))
    for scale in [each for each in watch.scales if each.blocks.failure][-1:]:
        size = scale.grid.size
        size_text = (
            _length(size, settings) if settings.in_time else counted(round(size), "observation")
        )
        message = (
            f"{type(scale.blocks.statistic).__name__} was undefined on a block of {size_text}, "
            f"where {scale.blocks.failure}. The monitor passes over such blocks. If they are many, "
            f"use a longer window."
        )
        found.append(Problem("undefined", message))
    return found


def _pace(watch: Watch) -> float:
    """The mean time between observations; NaN if they have no times."""
    return (watch.latest_time - watch.first_time) / max(1, watch.seen - 1)


def _length(length: float, settings: MonitorSettings) -> str:
    return str(Duration(length)) if settings.in_time else f"{round(length):,}"


def _not_ready(watch: Watch, settings: MonitorSettings) -> Problem:
    def blocks_left(scale: Scale) -> int:
        unseen = max(0, scale.cycles[0].slots - scale.slot) if scale.cycles else 0
        return unseen + max(1, LEARNING - scale.detector.age)

    hopeful = [x for x in watch.scales if not (x.neighbours and x.neighbours.correlated(0))]
    scale = min(hopeful or watch.scales[-1:], key=lambda each: blocks_left(each) * each.grid.size)
    left = blocks_left(scale) * scale.grid.size
    if settings.in_time and _pace(watch) > scale.grid.size:  # a block with no data does not count
        left += max(1, LEARNING - scale.detector.age) * (_pace(watch) - scale.grid.size)
    needs = f"about {Duration(left)} more of data"
    if not settings.in_time:
        needs = counted(max(1, math.ceil(left) - scale.blocks.waiting), "more observation")
    learning = "the cycle" if scale.cycles and scale.slot < scale.cycles[0].slots else "the level"
    doing = f"it is learning {learning}, and needs {needs}"
    if watch.origin is None and settings.warmup:
        doing = f"it is in its warm-up, and then needs {needs}"
    elif not hopeful:
        doing = "the data are correlated, or have a trend, at every scale that it has seen"
    return Problem("not_ready", f"The monitor is not yet ready: {doing}.")


def _outages(watch: Watch) -> list[Problem]:
    found = []
    advice = {
        "gap": "A change within a gap is seen only after it.",
        "frozen": "Check the sensor: a frozen value hides any change.",
    }
    for kind, finder in ("gap", watch.gaps), ("frozen", watch.frozen):
        if finder.latest:
            what = finder.latest.record(kind).alarm(watch.form).describe()
            more = f", and {counted(finder.count - 1, 'time')} before" if finder.count > 1 else ""
            found.append(Problem(kind, f"The input {what}{more}. {advice[kind]}"))
    return found


def cycle_problem(
    watch: Watch, settings: MonitorSettings, state: StreamState | None
) -> Problem | None:
    size, pace = watch.middle.grid.size, _pace(watch)
    length = (blocks := watch.search.length()) * size
    if blocks < _FINEST_CYCLE and not settings.periods and state and state.n >= FEWEST:
        short = float(patterns.periods(*single_series(state.batches))[0])
        if short:
            length = short * (pace if settings.in_time else 1) if short < math.inf else 0
    if not length > 1.5 * max(settings.periods, default=0):
        return None
    advice = (
        f"{'Add its exact length to' if settings.periods else 'Give its exact length as'} period."
    )
    about = str(Duration(length))
    if not settings.in_time:
        about = f"{float(f'{length:.3g}'):,g} observations"
        about += f", or {Duration(length * pace)}" if pace > 0 else ""
    message = (
        f"The data have a cycle of about {about}, which raises false alarms and hides real "
        f"changes. {advice}"
    )
    return Problem("periodic", message)
