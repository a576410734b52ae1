"""Honest error bars for a running simulation, from overlapping batches."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ._native import backend

if TYPE_CHECKING:
    from . import plot, testbed
    from .control import Alarm, Monitor, StoppingRule, pool, run_parallel, run_until
    from .critical import critical_value
    from .loading import CheckpointError, load
    from .offline import bootstrap, interval, sectioning, subsampling
    from .readers import read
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

__version__ = "0.1.0"
__all__ = [
    "Alarm",
    "Assessment",
    "Autoregression",
    "BatchStatistic",
    "CVaR",
    "CheckpointError",
    "Diagnosis",
    "FromRiver",
    "Functional",
    "Interval",
    "Mean",
    "MeansStatistic",
    "Monitor",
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
    "load",
    "plot",
    "pool",
    "read",
    "run_parallel",
    "run_until",
    "sectioning",
    "subsampling",
    "testbed",
]

# A name is imported on first use, from the first of these that has it, so that starting is quick.
_HOMES = ("results", "statistics", "critical", "stream", "offline", "control", "loading", "readers")
_MODULES = ("plot", "testbed")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f".{name}", __name__)
        for home in _HOMES if name in __all__ else ():
            if name in (module := _import_module(f".{home}", __name__)).__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'obstream' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
