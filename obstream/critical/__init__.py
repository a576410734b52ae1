"""Critical values: the t in centre ± t · σ̂/√n."""

from .curves import curve
from .spectrum import kappa
from .values import critical_value

__all__ = ["critical_value", "curve", "kappa"]
