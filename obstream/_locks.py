"""Locks that a fork waits for, so that the child gets neither a held lock nor half an update."""

import os
import threading
import time
import weakref

_PATIENCE = 10.0  # seconds; a user's function may hold a lock while it waits for the forking thread
_WAIT = 0.05  # seconds, for a lock whose holder may in turn be waiting for one of ours

_LOCKS: "set[weakref.ref[threading.RLock]]" = set()
_MAKING = threading.RLock()
_HELD: "dict[int, list[threading.RLock]]" = {}  # by the thread that is forking


def new_lock() -> "threading.RLock":
    lock = threading.RLock()
    with _MAKING:
        _LOCKS.add(weakref.ref(lock, _LOCKS.discard))
    return lock


def _take_all() -> None:
    held = _HELD[threading.get_ident()] = []
    deadline, busy = time.monotonic() + _PATIENCE, _MAKING
    while time.monotonic() < deadline:
        # Others take several locks in their own order, so wait for one only while holding none.
        if not busy.acquire(timeout=_WAIT):
            continue
        held.append(busy)
        if (refused := _take_the_rest(held)) is None:
            return
        while held:
            held.pop().release()
        busy = refused


def _take_the_rest(held: "list[threading.RLock]") -> "threading.RLock | None":
    """Gives the first that could not be had."""
    if not _MAKING.acquire(timeout=_WAIT):
        return _MAKING
    held.append(_MAKING)
    for reference in _LOCKS.copy():
        if (lock := reference()) is not None:
            if not lock.acquire(timeout=_WAIT):
                return lock
            held.append(lock)
    return None


def _release_all() -> None:
    for lock in _HELD.pop(threading.get_ident(), ()):
        lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_take_all, after_in_parent=_release_all, after_in_child=_release_all)
