"""What is estimated. A statistic gives batch estimates, and knows nothing of intervals."""

from .base import Statistic
from .moments import Mean
from .ranks import Quantile

__all__ = ["Mean", "Quantile", "Statistic"]
