"""An interval on a root found by SciPy: the deadline that waits overrun by 0.5 on average.

`Functional` solves the same equation on each batch, so no derivative is needed.
"""

import numpy as np
from scipy.optimize import brentq

import obstream as ob

LOAD, OVERRUN = 0.7, 0.5


def deadline(waits):
    return brentq(lambda d: np.maximum(waits - d, 0).mean() - OVERRUN, -OVERRUN - 1, waits.max())


waits = ob.testbed.MM1(LOAD).sample(100_000, rng=1)

# In this queue the mean overrun is the mean wait times exp(−(1 − load) d).
truth = np.log(LOAD / (1 - LOAD) / OVERRUN) / (1 - LOAD)
print(f"deadline: {ob.interval(waits, ob.Functional(deadline))}; truth {truth:.3f}")
