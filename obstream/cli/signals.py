"""Ctrl-C and its kin end the reading, but never in the middle of counting a chunk."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from .status import SIGNALLED

_HEEDED = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")
_ECHO = 1.0  # seconds; a wrapper may pass on a signal that this process has had already

Item = TypeVar("Item")


class _Woken(BaseException):
    pass


class Interruption:
    """While in force, the first signal ends `guard`'s iteration, and a later one gives up."""

    def __init__(self) -> None:
        self.number = 0
        self._when = 0.0
        self._waiting = self._firm = False
        self._before: dict[int, Any] = {}

    def __bool__(self) -> bool:
        return bool(self.number)

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _HEEDED if hasattr(signal, name)):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):  # as under nohup
                    self._before[number] = signal.signal(number, self._heed)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def status(self, otherwise: int) -> int:
        return SIGNALLED + self.number if self else otherwise

    @contextmanager
    def firm(self) -> Iterator[None]:
        """No number of signals gives up in here."""
        self._firm = True
        try:
            yield
        finally:
            self._firm = False

    def guard(self, items: Iterator[Item]) -> Iterator[Item]:
        """The items until a signal comes, even one that comes while waiting for the next."""
        while True:
            try:
                try:
                    self._waiting = True
                    item = None if self else next(items, None)
                finally:
                    self._waiting = False
            except _Woken:
                return
            if item is None:
                return
            yield item

    def _heed(self, number: int, _: object) -> None:
        if not self:
            self.number, self._when = number, time.monotonic()
            if self._waiting:
                raise _Woken
        elif not self._firm and time.monotonic() > self._when + _ECHO:
            raise KeyboardInterrupt
