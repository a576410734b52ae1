"""A plant whose service slows down, watched beside its twin through a restart.

Both are SimPy queues that get the same jobs. The monitor takes the difference of their waits. Half
way, it is saved and thrown away, and a new one goes on from the checkpoint.
"""

import random
import tempfile
from pathlib import Path

import simpy

import obstream as ob

LOAD, JOBS, RESTART_AT, SLOWS_AT, SLOWDOWN = 0.7, 30_000, 15_000, 20_000, 1.15


def waits(pace):
    """Each job's wait in turn. `pace(job)` multiplies the time that its service takes."""
    env, jobs, finished = simpy.Environment(), random.Random(1), []
    server = simpy.Resource(env)

    def job(service):
        arrival = env.now
        with server.request() as turn:
            yield turn
            finished.append(env.now - arrival)
            yield env.timeout(service)

    def arrivals():
        for number in range(JOBS):
            yield env.timeout(jobs.expovariate(LOAD))
            env.process(job(jobs.expovariate(1) * pace(number)))

    env.process(arrivals())
    for _ in range(JOBS):
        while not finished:
            env.step()
        yield finished.pop(0)


def watch(monitor, until):
    while monitor.n_seen < until:
        monitor.update(next(plant) - next(twin))
        if monitor.drift_detected:
            print(f"alarm: {monitor.alarms[-1]}; the plant slowed at job {SLOWS_AT:,}")
    print(f"job {until:,}, {monitor.status}: the plant waits longer by {monitor.interval()}")


noise = random.Random(2)
plant = waits(lambda job: noise.uniform(0.8, 1.2) * (SLOWDOWN if job >= SLOWS_AT else 1))
twin = waits(lambda job: 1)

with tempfile.TemporaryDirectory() as folder:
    checkpoint = Path(folder) / "twin.obstream"
    monitor = ob.Monitor(window=8_000, target=0, tolerance=0.25)
    watch(monitor, RESTART_AT)
    monitor.save(checkpoint)
    del monitor
    print("stopped, and resumed from the checkpoint")
    watch(ob.load(checkpoint), JOBS)
