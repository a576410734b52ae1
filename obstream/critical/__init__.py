"""Critical values: the t in centre ± t · σ̂/√n."""

from .curves import curve
from .spectrum import kappa
from .values import checked_norm, critical_value

__all__ = ["checked_norm", "critical_value", "curve", "kappa"]
