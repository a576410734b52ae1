"""Several measures at once: a group's `update`, and a followed SimPy resource."""

import random
from functools import partial

import simpy
from river import stats

import obstream as ob

from ..timing import compare


def grouped(waits):
    group = ob.Group(["wait", "cost", "load"])
    for x in waits:
        group.update(wait=x, cost=x, load=x)
    return group.interval()  # so that work put off until a read is counted


def apart(waits):
    wait, cost, load = stats.Mean(), stats.Mean(), stats.Mean()
    for x in waits:
        wait.update(x)
        cost.update(x)
        load.update(x)
    return wait.get(), cost.get(), load.get()


def queue(customers, follow=None):
    """An M/M/1 queue at load 0.8, which records nothing itself."""
    rng, env = random.Random(1), simpy.Environment()
    server = simpy.Resource(env)

    def customer():
        with server.request() as turn:
            yield turn
            yield env.timeout(rng.expovariate(1))

    def arrivals():
        for _ in range(customers):
            yield env.timeout(rng.expovariate(0.8))
            env.process(customer())

    env.process(arrivals())
    group = follow and follow(env, server)
    env.run()
    return group and group.interval()


def rows(scale):
    if not hasattr(ob, "Group"):  # in an older version
        return
    from obstream.integrations.simpy import follow

    waits, customers = scale.waits(1e6).tolist(), scale.size(1e5)
    yield compare(
        scale,
        len(waits),
        "`Group.update`, the means of three measures",
        partial(grouped, waits),
        "three of river's `Mean.update`",
        partial(apart, waits),
    )
    yield compare(
        scale,
        customers,
        "A SimPy M/M/1 queue, with `follow` on its wait, queue and utilisation",
        partial(queue, customers, follow),
        "the bare SimPy model",
        partial(queue, customers),
    )
