"""A small simulator that knows nothing of obstream: it prints an M/M/1 queue's customers as CSV.

At load 0.8 the true mean wait is 4, its 90th percentile is 10.40, and the mean total time is 5.
"""

import argparse
import random

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--customers", type=int, default=100_000)
parser.add_argument("--load", type=float, default=0.8, help="the share of time the server is busy")
parser.add_argument("--backlog", type=float, default=0, help="the first customer's wait")
parser.add_argument("--seed", type=int, default=1)
arguments = parser.parse_args()

rng = random.Random(arguments.seed)
wait = arguments.backlog
print("step,job,wait,total")
for step in range(1, arguments.customers + 1):
    service = rng.expovariate(1)
    print(f"{step},{'long' if service > 1 else 'short'},{wait:.3f},{wait + service:.3f}")
    wait = max(0.0, wait + service - rng.expovariate(arguments.load))
