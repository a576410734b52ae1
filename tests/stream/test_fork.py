"""A fork while another thread is inside a stream."""

import os
import signal
import threading

import numpy as np
import pytest

import obstream as ob

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def holds_in_a_child(claim):
    if not (child := os.fork()):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(20)
        try:
            os._exit(0 if claim() else 1)
        finally:
            os._exit(2)
    return os.waitpid(child, 0)[1] == 0


def test_a_fork_waits_for_a_call_that_is_under_way():
    inside, released = threading.Event(), threading.Event()

    def slow_mean(x):
        inside.set()
        released.wait(20)
        return x.mean()

    stream = ob.Stream(ob.Functional(slow_mean))
    stream.update_many(np.arange(100.0))
    reader = threading.Thread(target=stream.interval)
    reader.start()
    inside.wait(20)
    threading.Timer(0.2, released.set).start()
    assert holds_in_a_child(lambda: stream.interval().estimate == 49.5)
    reader.join()


def test_children_get_whole_streams_from_busy_threads():
    group, ones, ended = ob.Group(["a", "b"]), np.ones(100_000), threading.Event()

    def work(step):
        while not ended.is_set():
            step()

    steps = [lambda: group.update_many({"a": ones, "b": ones}), group.interval, ob.Stream]
    threads = [threading.Thread(target=work, args=[step]) for step in steps]
    group.update_many({"a": ones, "b": ones})
    for thread in threads:
        thread.start()

    def is_whole():
        group["a"].update_many(ones)
        return (group["a"].interval().estimate, group["a"].n % len(ones)) == (1, 0)

    try:
        assert all(holds_in_a_child(is_whole) for _ in range(8))
    finally:
        ended.set()
        for thread in threads:
            thread.join()
