"""What an open live page costs a simulation, in time and in memory.

Another process asks for the page's state as a browser does. The browser's own work is left out.
"""

import gc
import itertools
import random
import subprocess
import sys
import time
import tracemalloc
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

import numpy as np

import obstream as ob

from ..timing import Figure, Grid, best

POLL = """
import http.client, json, sys, time
charts = ""
while True:
    connection = http.client.HTTPConnection(sys.argv[1])
    connection.request("GET", f"/state?charts={charts}")
    streams = json.load(connection.getresponse())["streams"]
    if not charts:
        print(flush=True)
    charts = ",".join(f"{each['id']}.0" for each in streams[:6])
    time.sleep(0.5)
"""
WINDOW, PERIOD = 100_000, 20_000
CASES = {
    "one mean": lambda: [ob.Stream()],
    "200 means": lambda: [ob.Stream() for _ in range(200)],
    "a median as a `Functional`, window 200,000": lambda: [
        ob.Stream(ob.Functional(np.median), window=200_000)
    ],
}


@contextmanager
def open_page(subjects):
    with ob.dashboard(subjects) as page:
        command = [sys.executable, "-c", POLL, page.url.split("/")[2]]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as browser:
            try:
                browser.stdout.readline()
                yield
            finally:
                browser.terminate()


def simulate(streams, n):
    """Waits in an M/M/1 queue, by Lindley's recursion, dealt to the streams in turn."""
    draw, wait = random.Random(1).expovariate, 0.0
    for stream in itertools.islice(itertools.cycle(streams), n):
        wait = max(0.0, wait + draw(1.0) - draw(0.8))
        stream.update(wait)


def loop_seconds(make, n, shares=None):
    """With `shares`, the page is open, and its processor time over the loop's is added to them."""
    streams = make()
    named = {str(at): each for at, each in enumerate(streams)}
    with nullcontext() if shares is None else open_page(named):
        clocks = time.perf_counter, time.process_time, time.thread_time
        start = np.array([clock() for clock in clocks])
        simulate(streams, n)
        wall, process, own = [clock() for clock in clocks] - start
    if shares is not None:
        shares.append(max(0.0, process / own - 1))
    return wall


def resident_bytes():
    status = Path("/proc/self/status")
    return (
        1024 * int(status.read_text().split("VmRSS:")[1].split()[0]) if status.exists() else np.nan
    )


def memory(scale):
    cycle = 5 * np.sin(2 * np.pi * np.arange(scale.size(1e6)) / PERIOD)
    rng, monitor = np.random.default_rng(1), ob.Monitor(window=WINDOW, period=PERIOD)
    with open_page({"sensor": monitor}):
        tracemalloc.start()
        try:
            for chunks in range(1, 101):
                monitor.update_many(cycle + rng.standard_normal(len(cycle)))
                if chunks in (10, 100):
                    gc.collect()
                    yield Figure(
                        f"Memory held by a `Monitor` with a period and an open page, after "
                        f"{monitor.n_seen:,} observations (by `tracemalloc`)",
                        tracemalloc.get_traced_memory()[0] / 1e6,
                        unit="MB",
                        note=f"the whole process has {resident_bytes() / 1e6:.0f} MB resident",
                    )
        finally:
            tracemalloc.stop()


def rows(scale):
    if not hasattr(ob, "dashboard"):  # an older version, under --against
        return
    n, lines = scale.size(scale.long(1e7)), []
    for name, make in CASES.items():
        shares = []
        job = partial(loop_seconds, make, n)
        shown, alone = best(scale, partial(job, shares), job, repeats=min(3, scale.repeats))
        lines.append([name, alone, shown / alone, 100 * max(shares)])
    heading = [
        f"A queue of {n:,} waits in Python, with a live page of",
        "Seconds with no page",
        "Time with the page, over that",
        "The page's processor time, % of the loop's",
    ]
    yield Grid(heading, lines)
    yield from list(memory(scale))
