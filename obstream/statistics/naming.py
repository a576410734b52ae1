"""A statistic as plain state. Code is never saved, so a statistic that holds any is only named."""

import dataclasses
from reprlib import repr as brief

from .._state import Saved, State
from .base import Statistic
from .lagged import Autoregression
from .moments import Mean, Probability, Ratio, TimeAverage, Variance
from .ranks import CVaR, Quantile, TrimmedMean

_PLAIN = {
    kind.__name__: kind
    for kind in (
        Autoregression,
        CVaR,
        Mean,
        Probability,
        Quantile,
        Ratio,
        TimeAverage,
        TrimmedMean,
        Variance,
    )
}


class WrongStatisticError(ValueError):
    pass


def statistic_state(statistic: Statistic) -> State:
    name = type(statistic).__name__
    if _PLAIN.get(name) is not type(statistic):
        return {"name": name, "arguments": None}
    return {"name": name, "arguments": dataclasses.asdict(statistic)}


def restore_statistic(saved: Saved, given: Statistic | None) -> Statistic:
    name = saved.get("name", str)
    if not saved.has("arguments"):
        if type(given).__name__ != name or not isinstance(given, Statistic):
            raise WrongStatisticError(
                f"the checkpoint's statistic is a {brief(name)}, whose code is not saved; pass it "
                f"again as statistic=" + ("" if given is None else f", not {brief(given)}")
            )
        return given
    saved.require(name in _PLAIN, "name")
    statistic: Statistic = _PLAIN[name](**saved.part("arguments").fields)
    if given is not None and given != statistic:
        raise WrongStatisticError(f"the checkpoint's statistic is {statistic!r}, not {given!r}")
    return statistic
