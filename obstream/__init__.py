"""Honest error bars for a running simulation, from overlapping batches."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from ._native import backend
from .control import StoppingRule, run_until
from .critical import critical_value
from .offline import bootstrap, interval, sectioning, subsampling
from .results import Assessment, Diagnosis, Interval, Problem, Region, Stop
from .statistics import (
    Autoregression,
    BatchStatistic,
    CVaR,
    FromRiver,
    Functional,
    Mean,
    MeansStatistic,
    OfMeans,
    Ordered,
    Probability,
    Quantile,
    Ratio,
    Statistic,
    TimeAverage,
    TrimmedMean,
    Variance,
)
from .stream import Stream

if _TYPE_CHECKING:
    from . import testbed

__version__ = "0.1.0"
__all__ = [
    "Assessment",
    "Autoregression",
    "BatchStatistic",
    "CVaR",
    "Diagnosis",
    "FromRiver",
    "Functional",
    "Interval",
    "Mean",
    "MeansStatistic",
    "OfMeans",
    "Ordered",
    "Probability",
    "Problem",
    "Quantile",
    "Ratio",
    "Region",
    "Statistic",
    "Stop",
    "StoppingRule",
    "Stream",
    "TimeAverage",
    "TrimmedMean",
    "Variance",
    "backend",
    "bootstrap",
    "critical_value",
    "interval",
    "run_until",
    "sectioning",
    "subsampling",
    "testbed",
]

# Imported on first use, to keep `import obstream` quick.
_LATE_MODULES = ("testbed",)


def __getattr__(name: str) -> _Any:
    if name in _LATE_MODULES:
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module 'obstream' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
