"""The average number of customers in a SimPy model of an M/M/1 queue.

A queue's length holds for uneven times, so the mean of its values would be wrong. `TimeAverage`
takes the time and the new level at each change.
"""

import random

import simpy

import obstream as ob

LOAD = 0.7
rng = random.Random(1)

length = ob.Stream(ob.TimeAverage(), warmup=1000)


def customer(env, server):
    with server.request() as turn:
        length.update((env.now, server.count + len(server.queue)))
        yield turn
        yield env.timeout(rng.expovariate(1))
    length.update((env.now, server.count + len(server.queue)))


def arrivals(env, server):
    while True:
        yield env.timeout(rng.expovariate(LOAD))
        env.process(customer(env, server))


env = simpy.Environment()
env.process(arrivals(env, simpy.Resource(env)))
env.run(until=50_000)

print(f"customers present: {length.interval()}; truth {LOAD / (1 - LOAD):.3f}")
