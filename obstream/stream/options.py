"""A stream's settings, checked."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from .. import _arguments as check
from .._state import State
from ..inference.evidence import Setting
from ..inference.methods import Method, method_named
from ..inference.methods.anytime import Anytime
from ..inference.methods.classical import CLASSICAL
from ..inference.methods.ob1 import OB_I
from ..stores.base import BETA

# Outside these, the blocks behind the batches would number in the millions.
BETA_RANGE = (1e-4, 0.99)
# As a window: one that a monitor moves on by the clock, at counts that cannot be foreseen.
IN_TIME = 2**40


@dataclass(frozen=True, slots=True)
class Options:
    """A stream's settings. The defaults serve a checkpoint from before a setting existed."""

    beta: float = BETA
    batch_size: int | None = None
    offset: int | None = None
    method: str | None = None  # None until one is chosen; `chosen_method` says what it then is
    confidence_level: float = 0.95
    warmup: int | str = 0
    window: int | None = None
    nan_policy: str = "raise"
    independent: bool = False

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "beta": check.between("beta", self.beta, *BETA_RANGE),
            "method": _method(self.method),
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
            if self.method == Anytime.name:
                raise ValueError(
                    f"window={self.window!r} cannot go with method='anytime': a window that slides "
                    f"on is sure to miss at some moment; to watch for a change, use a Monitor"
                )
        checked["independent"] = check.flag("independent", self.independent)
        if self.independent:
            if checked["warmup"] not in (0, "auto") or self.batch_size is not None:
                name = "warmup" if self.batch_size is None else "batch_size"
                raise ValueError(
                    f"{name}={getattr(self, name)!r} cannot go with independent=True: "
                    f"replications have no warm-up, and need no batches"
                )
            checked["warmup"] = 0
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def chosen_method(self, default: str = OB_I.name) -> Method:
        """For independent observations, the classical interval takes the default's place."""
        if self.method is not None:
            return method_named(self.method)
        return CLASSICAL if self.independent else method_named(default)

    def setting(self) -> Setting:
        windowed = self.window is not None
        return Setting(self.independent, self.warmup == "auto" and not windowed, windowed)

    def arguments(self) -> dict[str, Any]:
        """As `Stream` takes them."""
        return dataclasses.asdict(self) | {"method": self.method or OB_I.name}

    def state(self) -> State:
        """Without a newer setting that has its default, so that older releases can read it."""
        return {k: v for k, v in self.arguments().items() if k != "independent" or v}


def _method(name: Any) -> str | None:
    """OB-I is the default in signatures and checkpoints, so there it means that none is chosen."""
    if name is None or method_named(name).name == OB_I.name:
        return None
    return method_named(name).name


def _warmup(value: Any) -> int | str:
    if not isinstance(value, str):
        return check.count("warmup", value, least=0)
    if value != "auto":
        raise ValueError(f"warmup must be a number of observations or 'auto', not {value!r}")
    return value
