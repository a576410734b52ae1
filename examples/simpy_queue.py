"""The mean and 90th percentile of the wait in a SimPy model of an M/M/1 queue.

The model needs one `update` for each stream, and the intervals can be read while it runs.
"""

import random

import simpy

import obstream as ob
from obstream.testbed import MM1

LOAD = 0.7
rng = random.Random(1)

mean_wait = ob.Stream(ob.Mean(), warmup=500)
long_wait = ob.Stream(ob.Quantile(0.9), warmup=500)


def customer(env, server):
    arrival = env.now
    with server.request() as turn:
        yield turn
        mean_wait.update(env.now - arrival)
        long_wait.update(env.now - arrival)
        yield env.timeout(rng.expovariate(1))


def arrivals(env, server):
    while True:
        yield env.timeout(rng.expovariate(LOAD))
        env.process(customer(env, server))


def progress(env):
    while True:
        yield env.timeout(15_000)
        print(f"time {env.now:,}: {mean_wait.estimate:.2f} +/- {mean_wait.half_width:.2f}")


env = simpy.Environment()
env.process(arrivals(env, simpy.Resource(env)))
env.process(progress(env))
env.run(until=70_000)

truth = MM1(LOAD)
print(f"mean wait: {mean_wait.interval()}; truth {truth.mean:.3f}")
print(f"90th percentile: {long_wait.interval()}; truth {truth.quantile(0.9):.3f}")
