"""A band on the 90th percentile of an inventory's daily cost, as the reorder point varies.

An observation is a vector: one day's cost under each policy. The band holds the whole curve at
once, so it may be used to pick a policy after looking.
"""

import numpy as np

import obstream as ob

REORDER_POINTS = range(400, 1300, 100)

policies = [ob.testbed.Inventory(s, s + 500) for s in REORDER_POINTS]
costs = np.column_stack([policy.sample(30_000, rng=1) for policy in policies])  # the same demands
band = ob.interval(costs, ob.Quantile(0.9), warmup=1000, simultaneous=True)

for s, estimate, low, high in zip(REORDER_POINTS, band.estimate, band.low, band.high, strict=True):
    verdict = "may be the best" if low <= band.high.min() else ""
    print(f"s = {s:4}: {estimate:4.0f} in [{low:4.0f}, {high:4.0f}] {verdict}".rstrip())
