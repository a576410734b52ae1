"""The short names of statistics, such as "p90", which groups and the command line share."""

import math
import re
from decimal import Decimal

from .base import Statistic, checked_statistic
from .circular import CircularMean
from .cvar import CVaR
from .difference import Difference
from .functions import Functional, Ordered
from .mean import Mean
from .means import OfMeans
from .online import FromRiver
from .probability import Probability
from .quantile import Quantile
from .trimmed_mean import TrimmedMean
from .variance import Variance

NAMED = (
    "mean, var, median, a percentage between 0 and 100 as in p99.9 and cvar95, or circmean with "
    "any period as in circmean360"
)
_PLAIN: dict[str, Statistic] = {"mean": Mean(), "var": Variance(), "median": Quantile(0.5)}


def statistic_named(text: str) -> Statistic | None:
    name = text.strip().lower()
    if found := re.fullmatch(r"(p|cvar)([0-9]*\.?[0-9]+)", name):
        p = float(Decimal(found[2]) / 100)  # in floats, 99.9 / 100 is not 0.999
        return (Quantile if found[1] == "p" else CVaR)(p) if 0 < p < 1 else None
    if found := re.fullmatch(r"circmean([0-9]*\.?[0-9]+)?", name):
        period = float(found[1] or math.tau)
        return CircularMean(period) if 0 < period < math.inf else None
    return _PLAIN.get(name)


def as_statistic(wanted: object) -> Statistic:
    """A statistic, or its name."""
    if not isinstance(wanted, str):
        return checked_statistic(wanted)
    if (statistic := statistic_named(wanted)) is None:
        raise ValueError(f"the name of a statistic must be {NAMED}, not {wanted!r}")
    return statistic


def short_name(statistic: Statistic) -> str:
    match statistic:
        case Quantile(p=float(p)):
            return "median" if p == 0.5 else f"p{_percentage(p)}"
        case CVaR(p=p):
            return f"cvar{_percentage(p)}"
        case TrimmedMean(cut=cut):
            return f"trimmed{_percentage(cut)}"
        case Probability(above=above):
            return f"above{above:.12g}"
        case CircularMean(period=period):
            return "circmean" if period == math.tau else f"circmean{period:.12g}"
        case Variance():
            return "var"
        case Difference(statistic=inner, ratio=ratio):
            return f"{short_name(inner)}_{'ratio' if ratio else 'difference'}"
        case Functional(f=f) | Ordered(f=f) | OfMeans(f=f):
            name = getattr(f, "__name__", "")
            return name if name.isidentifier() else "function"
    kind = type(statistic.stat if isinstance(statistic, FromRiver) else statistic)
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", kind.__name__).lower()


def _percentage(share: float) -> str:
    return f"{(Decimal(repr(share)) * 100).normalize():f}"
