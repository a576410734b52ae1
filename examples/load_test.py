"""A stand-in for a load test: it prints the latency of each request to a busy server as CSV.

Requests arrive at random, 50 a second, and wait their turn. With --work W milliseconds of work in
each on average, the true 99th percentile of the latency is ln(100) / (1 / W - 0.05) milliseconds.
The first 2,000 requests find the caches cold, and take longer.
"""

import argparse
import random

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--requests", type=int, default=100_000)
parser.add_argument("--work", type=float, default=10, help="the mean work of a request, in ms")
parser.add_argument("--seed", type=int, default=1, help="the same seed replays the same traffic")
arguments = parser.parse_args()

rng = random.Random(arguments.seed)
wait = 0.0
print("latency")
for request in range(arguments.requests):
    cold = 1 + max(0, 1 - request / 2000)
    latency = wait + cold * arguments.work * rng.expovariate(1)
    print(f"{latency:.2f}")
    wait = max(0.0, latency - rng.expovariate(0.05))
