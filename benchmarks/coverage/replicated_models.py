"""Models whose replications end, with their true answers."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

from obstream.testbed import MM1


class Steady(NamedTuple):
    """A model, with its steady-state mean and 0.9-quantile."""

    simulate: Callable
    mean: float
    p90: float


def lindley(services, gaps, start=0.0):
    """The waits of a single server, whose first customer waits `start`."""
    walk = np.append(0, np.cumsum(services - gaps))
    return walk - np.minimum(np.minimum.accumulate(walk), -start)


def _queue(load, n, start, rng):
    if start is None:
        start = rng.exponential(1 / (1 - load)) * (rng.random() < load)
    return lindley(rng.exponential(1, n - 1), rng.exponential(1 / load, n - 1), start)


def queue(load, n, start=0):
    """n waits of an M/M/1 queue. A `start` of None is drawn from the steady state."""
    return Steady(partial(_queue, load, n, start), MM1(load).mean, MM1(load).quantile(0.9))


def _ward(days, rng):
    came = rng.exponential(1 / 0.37, days + 40).cumsum()
    left = np.sort(came + 26 * rng.lognormal(-0.32, 0.8, len(came)))
    return 1.0 * (came.searchsorted(np.arange(days)) - left.searchsorted(np.arange(days)))


def ward(days):
    """The beds in use on each day, from empty. In the steady state they are Poisson."""
    return Steady(partial(_ward, days), 9.62, stats.poisson.ppf(0.9, 9.62))


def _shift(load, hours, rng):
    n = rng.poisson(load * hours)
    gaps = np.diff(np.sort(rng.uniform(0, hours, n)))
    return lindley(rng.exponential(1, n - 1), gaps)


def queue_by_time(load, hours):
    """The waits of all who reach an empty M/M/1 queue in so long. Their number varies."""
    return Steady(partial(_shift, load, hours), MM1(load).mean, MM1(load).quantile(0.9))


def _relaxing(phi, n, start, rng):
    shocks = rng.normal(size=n) * math.sqrt(1 - phi**2)
    shocks[0] = rng.normal() if start is None else start
    return signal.lfilter([1], [1, -phi], shocks)


def _level(phi, n, start, rng):
    return 10 + 3 * _relaxing(phi, n, start, rng)


def autoregression(phi, n, start):
    """Round 10, with deviation 3. It starts so many deviations off; for None, at random."""
    return Steady(partial(_level, phi, n, start), 10, 10 + 3 * stats.norm.ppf(0.9))


def _cache(n, rng):
    return np.exp(0.5 * _relaxing(0.9, n, None, rng) + np.exp(-np.arange(n) / 60))


def cold_cache(n):
    """Lognormal response times, which start e times too high and fall more slowly than they mix."""
    return Steady(partial(_cache, n), math.exp(0.125), math.exp(0.5 * stats.norm.ppf(0.9)))


def clinic_day(speed, rng):
    """The waits of one day with a rush in its middle, at a single server of this speed."""
    n = rng.poisson(60)
    arrivals = np.sort(rng.triangular(0, 50, 100, n))
    return lindley(rng.exponential(1 / speed, n - 1), np.diff(arrivals))


def quiet_day(speed, rng):
    """The waits of a day at an even load of 0.7, with services that are lognormal."""
    n = rng.poisson(100)
    services = rng.lognormal(-0.245, 0.7, n - 1) / speed
    return lindley(services, rng.exponential(1 / 0.7, n - 1))


def call_centre_day(speed, rng):
    """The waits of a day at five servers, whose demand varies from day to day."""
    n = rng.poisson(200 * rng.gamma(100, 0.01))
    arrivals = np.sort(rng.uniform(0, 50, n))
    free = [0.0] * 5
    waits = []
    for arrival, service in zip(arrivals.tolist(), rng.exponential(1 / speed, n), strict=True):
        start = max(arrival, min(free))
        free[free.index(min(free))] = start + service
        waits.append(start - arrival)
    return np.array(waits)
