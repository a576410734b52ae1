"""A limit on the processor time that the page takes from the simulation."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_MOST_SAVED = 0.05  # seconds; enough that a page can be opened, or turned, with no wait


class TimeBudget:
    """Processor time that accrues as a share of the time that passes. One thread at a time."""

    def __init__(self, share: float) -> None:
        self._share = share
        self._balance, self._counted_at = _MOST_SAVED, time.monotonic()

    def wait(self) -> float:
        """How many seconds must pass before any more is spent."""
        now = time.monotonic()
        self._balance = min(_MOST_SAVED, self._balance + self._share * (now - self._counted_at))
        self._counted_at = now
        return max(0.0, -self._balance / self._share)

    @contextmanager
    def spending(self) -> Iterator[None]:
        """Charge for what this thread does in a `with` block, but not for its waiting."""
        start = time.thread_time()
        try:
            yield
        finally:
            self.wait()
            self._balance -= time.thread_time() - start
