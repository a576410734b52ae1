"""Intervals on an optimum found by SciPy: a newsvendor's best order, and its cost.

Each day's demand depends on the day before. `Functional` solves the problem again on each batch.
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import obstream as ob

SHORTAGE, SURPLUS = 4, 1  # the cost of a unit too few, and of one too many
PHI = 0.5


def best_order_and_cost(demand):
    def cost(order):
        return np.maximum(SHORTAGE * (demand - order), SURPLUS * (order - demand)).mean()

    best = minimize_scalar(cost, bounds=(demand.min(), demand.max()))
    return best.x, best.fun


demand = 100 + 10 * ob.testbed.AR1(PHI).sample(20_000, rng=1)
found = ob.interval(demand, ob.Functional(best_order_and_cost))

spread, z = 10 / np.sqrt(1 - PHI**2), norm.ppf(SHORTAGE / (SHORTAGE + SURPLUS))
truths = {"order": 100 + spread * z, "daily cost": (SHORTAGE + SURPLUS) * spread * norm.pdf(z)}
for i, (name, truth) in enumerate(truths.items()):
    ends = f"[{found.low[i]:.2f}, {found.high[i]:.2f}]"
    print(f"{name}: {found.estimate[i]:.2f} in {ends}; truth {truth:.2f}")
