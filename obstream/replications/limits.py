"""The limits on how many replications are run."""

from typing import Any, NamedTuple

from .. import _arguments as check
from .._types import NEVER
from ..stopping.loop import FIXED_COUNT

FEWEST_REPLICATIONS = 2  # one has no spread


class ReplicationLimits(NamedTuple):
    """Of each system. With `fixed`, the least and the most are the one count that was asked for."""

    least: int = 0
    most: int = NEVER
    fixed: bool = False

    @classmethod
    def of(cls, replications: Any, least: Any, most: Any) -> "ReplicationLimits":
        """From the arguments `replications`, `min_replications` and `max_replications`."""
        if replications is not None:
            if least is not None or most is not None:
                other = "min_replications" if least is not None else "max_replications"
                raise ValueError(
                    f"replications gives the exact count, so it cannot go with {other}"
                )
            count = check.count("replications", replications, FEWEST_REPLICATIONS)
            return cls(count, count, fixed=True)
        limits = cls(
            0 if least is None else check.count("min_replications", least, 0),
            NEVER if most is None else check.count("max_replications", most, FEWEST_REPLICATIONS),
        )
        if limits.least > limits.most:
            raise ValueError(
                f"min_replications must be at most max_replications, {most!r}, not {least!r}"
            )
        return limits

    @property
    def reason(self) -> str:
        """Why a run stops that has reached the most."""
        return FIXED_COUNT if self.fixed else "budget"
