"""What is estimated. A statistic gives batch estimates, and knows nothing of intervals."""

from .base import Statistic
from .functions import BatchStatistic, Functional, Ordered
from .lagged import Autoregression
from .means import MeansStatistic, OfMeans
from .moments import Mean, Probability, Ratio, TimeAverage, Variance
from .online import FromRiver
from .ranks import CVaR, Quantile, TrimmedMean

__all__ = [
    "Autoregression",
    "BatchStatistic",
    "CVaR",
    "FromRiver",
    "Functional",
    "Mean",
    "MeansStatistic",
    "OfMeans",
    "Ordered",
    "Probability",
    "Quantile",
    "Ratio",
    "Statistic",
    "TimeAverage",
    "TrimmedMean",
    "Variance",
]
