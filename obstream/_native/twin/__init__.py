"""Plain Python twins of the compiled loops: the fall-back, and the statement of what they do."""

from .cells import cell_ends
from .decimals import decimals
from .gauge import Gauge
from .intake import Intake, Tripwire, adopt_update
from .ranks import RunningRank, SlidingRank, rank_of
from .select import exact_sum, select, sift, sum_above
from .spread import fold
from .sums import RunningMean, RunningShare, RunningVariance, SlidingSums, summarise
from .window import Follower, Window

__all__ = [
    "Follower",
    "Gauge",
    "Intake",
    "RunningMean",
    "RunningRank",
    "RunningShare",
    "RunningVariance",
    "SlidingRank",
    "SlidingSums",
    "Tripwire",
    "Window",
    "adopt_update",
    "cell_ends",
    "decimals",
    "exact_sum",
    "fold",
    "rank_of",
    "select",
    "sift",
    "sum_above",
    "summarise",
]
