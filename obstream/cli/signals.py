"""Ctrl-C and its kin end the reading, but never in the middle of counting a chunk."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from .status import SIGNALLED

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")
# Seconds in which a second signal is ignored: a wrapper may pass on one that has come already.
_REPEAT_DELAY = 1.0

Item = TypeVar("Item")


class _WaitInterrupted(BaseException):
    """An exception that the signal handler raises, to end a wait for input."""


class Interruption:
    """A context manager that catches the signals to stop, and is true once one has come.

    The first signal ends the iteration of `until_signal`. A later one raises KeyboardInterrupt.
    """

    def __init__(self) -> None:
        self.number = 0
        self._when = 0.0
        self._waiting = self._ignores_repeats = False
        self._before: dict[int, Any] = {}

    def __bool__(self) -> bool:
        return bool(self.number)

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):  # as under nohup
                    self._before[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def status(self, otherwise: int) -> int:
        """The exit status for the signal, if one has come."""
        return SIGNALLED + self.number if self else otherwise

    @contextmanager
    def ignoring_repeats(self) -> Iterator[None]:
        """In here a later signal raises nothing, so that tidying up is never cut short."""
        self._ignores_repeats = True
        try:
            yield
        finally:
            self._ignores_repeats = False

    def until_signal(self, items: Iterator[Item]) -> Iterator[Item]:
        """The items until a signal comes, even one that comes while waiting for the next."""
        while True:
            try:
                try:
                    self._waiting = True
                    item = None if self else next(items, None)
                finally:
                    self._waiting = False
            except _WaitInterrupted:
                return
            if item is None:
                return
            yield item

    def _handle(self, number: int, _: object) -> None:
        if not self:
            self.number, self._when = number, time.monotonic()
            if self._waiting:
                raise _WaitInterrupted
        elif not self._ignores_repeats and time.monotonic() > self._when + _REPEAT_DELAY:
            raise KeyboardInterrupt
