"""What is estimated. Each name here is public as `obstream.<name>`, and known to checkpoints."""

from .autoregression import Autoregression as Autoregression
from .base import Statistic as Statistic
from .circular import CircularMean as CircularMean
from .cvar import CVaR as CVaR
from .difference import Difference as Difference
from .functions import BatchStatistic as BatchStatistic
from .functions import Functional as Functional
from .functions import Ordered as Ordered
from .mean import Mean as Mean
from .means import MeansStatistic as MeansStatistic
from .means import OfMeans as OfMeans
from .online import FromRiver as FromRiver
from .probability import Probability as Probability
from .quantile import Quantile as Quantile
from .ratios import Ratio as Ratio
from .ratios import TimeAverage as TimeAverage
from .trimmed_mean import TrimmedMean as TrimmedMean
from .variance import Variance as Variance
