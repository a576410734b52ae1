"""The waits and utilisation at two SimPy resources, in a model that records nothing itself.

Patients see a receptionist and then one of two doctors. With exponential times, each is an M/M/c
queue, so the truth is known.
"""

import random

import simpy

from obstream.integrations.simpy import follow

rng = random.Random(1)
env = simpy.Environment()
desk, doctors = simpy.Resource(env), simpy.Resource(env, 2)


def patient():
    for resource, minutes in ((desk, 5), (doctors, 10)):
        with resource.request() as turn:
            yield turn
            yield env.timeout(rng.expovariate(1 / minutes))


def arrivals():
    while True:
        yield env.timeout(rng.expovariate(1 / 10))
        env.process(patient())


env.process(arrivals())
clinic = follow(env, {"desk": desk, "doctors": doctors}, ["wait", "utilisation"], warmup_time=500)
stop = env.run(until=clinic.until(relative=0.2))

for (name, interval), truth in zip(stop.interval.items(), (5, 0.5, 10 / 3, 0.5), strict=True):
    print(f"{name}: {interval}; truth {truth:.3f}")
