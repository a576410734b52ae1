"""Statistics made of order statistics."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._arguments import fraction
from .._types import Floats, Shape
from .order import OrderStatistic


@dataclass(frozen=True, init=False)
class Quantile(OrderStatistic):
    """The ⌈pk⌉-th smallest of k observations. `p` may be a list.

    On vectors it is taken component by component, with `p` on the first axis as in NumPy.
    """

    p: float | tuple[float, ...]

    _takes = "a number or a vector"

    def __init__(self, p: float | Iterable[float]) -> None:
        if isinstance(p, Iterable) and not isinstance(p, str | bytes) and getattr(p, "ndim", 1):
            checked: float | tuple[float, ...] = tuple(fraction("p", each) for each in p)
            if not checked:
                raise ValueError("p must hold at least one number between 0 and 1, not none")
        else:
            checked = fraction("p", p[()] if hasattr(p, "ndim") else p)  # type: ignore[index]
        object.__setattr__(self, "p", checked)

    def _accepts(self, observation: Shape) -> bool:
        return len(observation) <= 1

    @property
    def _blank_shape(self) -> Shape:
        return (len(self.p),) if isinstance(self.p, tuple) else ()

    @property
    def _shares(self) -> tuple[float, ...]:
        return self.p if isinstance(self.p, tuple) else (self.p,)

    def _from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        return found[..., 0].reshape(len(found), *self._blank_shape, *observation)
