"""The base of ledgers that keep every observation."""

from numpy.lib.stride_tricks import sliding_window_view

from .._types import Floats, Shape
from ..batching.tape import Tape
from .base import Ledger


class KeptLedger(Ledger):
    def __init__(self, observation: Shape) -> None:
        self._observation = observation
        self._rows = Tape()

    @property
    def count(self) -> int:
        return len(self._rows)

    def extend(self, rows: Floats) -> None:
        self._rows.append(rows)

    def _batches(self, start: int, size: int, offset: int, batches: int) -> Floats:
        """A read-only view, indexed by batch, component and time."""
        rows = self._rows.items[start : start + size + (batches - 1) * offset]
        if batches > 1:
            return sliding_window_view(rows, size, axis=0)[::offset]
        view = rows.T[None]
        view.flags.writeable = False
        return view
