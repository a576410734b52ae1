"""Plain Python twins of the compiled loops: the fall-back, and the statement of what they do."""

from .base import RunningEstimate, SlidingLoop
from .buffer import ClockedBuffer, UpdateBuffer, adopt_update
from .cells import cell_ends, only_figures
from .decimals import decimals
from .groups import NamedBuffers, Schedule
from .half_width import RunningHalfWidth
from .heads import BatchTest, HeadTest, RangeTest, search_head
from .ranks import RunningRank, SlidingRank, rank_of
from .running import RunningMeans, RunningRanks, RunningRatio, RunningTimeAverage
from .screen import BlockScreen, nearer_share
from .select import exact_sum, select, sift, sum_above
from .spread import fold
from .sums import RunningMean, RunningShare, RunningVariance, SlidingSums, summarise
from .window import RunningWindow

__all__ = [
    "BatchTest",
    "BlockScreen",
    "ClockedBuffer",
    "HeadTest",
    "NamedBuffers",
    "RangeTest",
    "RunningEstimate",
    "RunningHalfWidth",
    "RunningMean",
    "RunningMeans",
    "RunningRank",
    "RunningRanks",
    "RunningRatio",
    "RunningShare",
    "RunningTimeAverage",
    "RunningVariance",
    "RunningWindow",
    "Schedule",
    "SlidingLoop",
    "SlidingRank",
    "SlidingSums",
    "UpdateBuffer",
    "adopt_update",
    "cell_ends",
    "decimals",
    "exact_sum",
    "fold",
    "nearer_share",
    "only_figures",
    "rank_of",
    "search_head",
    "select",
    "sift",
    "sum_above",
    "summarise",
]
