"""Honest error bars for a running simulation, from overlapping batches."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ._native import backend as backend

if TYPE_CHECKING:
    from . import plot as plot
    from . import testbed as testbed
    from .checkpoints.file import CheckpointError as CheckpointError
    from .comparison import *  # noqa: F403
    from .groups import Group as Group
    from .inference.critical_values import critical_value as critical_value
    from .integrations.dashboard import dashboard as dashboard
    from .loading import load as load
    from .monitoring import *  # noqa: F403
    from .offline import *  # noqa: F403
    from .readers import read as read
    from .replications import *  # noqa: F403
    from .results import Alarm as Alarm
    from .results import Assessment as Assessment
    from .results import Comparison as Comparison
    from .results import Comparisons as Comparisons
    from .results import Diagnosis as Diagnosis
    from .results import Interval as Interval
    from .results import Intervals as Intervals
    from .results import Problem as Problem
    from .results import Region as Region
    from .results import ReplicationTable as ReplicationTable
    from .results import Selection as Selection
    from .results import Stop as Stop
    from .results import Summary as Summary
    from .results import SummaryRow as SummaryRow
    from .results import Warmup as Warmup
    from .statistics import *  # noqa: F403
    from .stopping import *  # noqa: F403
    from .stream import Stream as Stream

__version__ = "0.1.0"

# The public names, by where they live. The classes of `statistics` are public too.
_PUBLIC = {
    "stream": ["Stream"],
    "groups": ["Group"],
    "stopping": ["StoppingRule", "run_until"],
    "replications": ["find_warmup", "pool", "run_parallel"],
    "comparison": ["compare", "select"],
    "monitoring": ["Monitor"],
    "offline": [
        "bootstrap",
        "interval",
        "replication_table",
        "sectioning",
        "subsampling",
        "summary",
    ],
    "results": [
        "Alarm",
        "Assessment",
        "Comparison",
        "Comparisons",
        "Diagnosis",
        "Interval",
        "Intervals",
        "Problem",
        "Region",
        "ReplicationTable",
        "Selection",
        "Stop",
        "Summary",
        "SummaryRow",
        "Warmup",
    ],
    "inference.critical_values": ["critical_value"],
    "checkpoints.file": ["CheckpointError"],
    "loading": ["load"],
    "readers": ["read"],
    "integrations.dashboard": ["dashboard"],
}
_MODULES = ["plot", "testbed"]


def _statistics() -> list[str]:
    return [name for name in vars(_import_module(".statistics", __name__)) if name[0].isupper()]


def __dir__() -> list[str]:
    return [*_all(), "__version__"]


def _all() -> list[str]:
    listed = [name for names in _PUBLIC.values() for name in names]
    return sorted([*listed, *_statistics(), *_MODULES, "backend"])


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """A name is imported on first use, so that starting is quick."""
        if name == "__all__":
            return _all()
        if name in _MODULES:
            return _import_module(f".{name}", __name__)
        home = next((home for home, names in _PUBLIC.items() if name in names), None)
        if home is None and not (name[:1].isupper() and name in _statistics()):
            raise AttributeError(f"module 'obstream' has no attribute {name!r}")
        module = _import_module(f".{home or 'statistics'}", __name__)
        return globals().setdefault(name, getattr(module, name))
