"""A stream's settings, checked."""

from dataclasses import dataclass
from typing import Any

from .. import _arguments as check
from ..inference.methods import method_named
from ..stores.base import BETA

# Outside these, the blocks behind the batches would number in the millions.
BETA_RANGE = (1e-4, 0.99)


@dataclass(frozen=True, slots=True)
class Options:
    """A stream's settings. The defaults serve a checkpoint from before a setting existed."""

    beta: float = BETA
    batch_size: int | None = None
    offset: int | None = None
    method: str = "ob1"
    confidence_level: float = 0.95
    warmup: int | str = 0
    window: int | None = None
    nan_policy: str = "raise"

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "beta": check.between("beta", self.beta, *BETA_RANGE),
            "method": method_named(self.method).name,
            "confidence_level": check.fraction("confidence_level", self.confidence_level),
            "warmup": _warmup(self.warmup),
            "nan_policy": check.choice("nan_policy", self.nan_policy, ("raise", "omit")),
        }
        if self.batch_size is not None:
            checked["batch_size"] = check.count("batch_size", self.batch_size)
            checked["offset"] = 1 if self.offset is None else check.count("offset", self.offset)
        elif self.offset is not None:
            raise ValueError(
                f"offset={self.offset!r} needs a batch_size; growing batches choose their own"
            )
        if self.window is not None:
            # Enough for two batches, or the interval would stay unbounded for ever.
            least = checked["batch_size"] + checked["offset"] if self.batch_size else 2
            checked["window"] = check.count("window", self.window, least)
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def _warmup(value: Any) -> int | str:
    if not isinstance(value, str):
        return check.count("warmup", value, least=0)
    if value != "auto":
        raise ValueError(f"warmup must be a number of observations or 'auto', not {value!r}")
    return value
