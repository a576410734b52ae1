"""How fast a queue's mean wait grows with its load, by a central finite difference.

The runs at the two loads share their random numbers, which cancels much of the noise. The interval
is for the finite difference: it leaves out the bias from the step.
"""

import numpy as np

import obstream as ob

LOAD, STEP, CUSTOMERS = 0.7, 0.01, 200_000
rng = np.random.default_rng(1)


def waits(load, gaps, services):
    """Lindley's recursion, for all customers at once."""
    walk = np.cumsum(services - gaps / load)
    return walk - np.minimum.accumulate(np.minimum(walk, 0))


def slope(gaps, services, other_gaps, other_services):
    change = waits(LOAD + STEP, gaps, services) - waits(LOAD - STEP, other_gaps, other_services)
    return ob.interval(change / (2 * STEP), warmup=1000)


first, second = rng.exponential(size=(2, 2, CUSTOMERS))
truth = 1 / (1 - LOAD) ** 2
print(f"common random numbers: {slope(*first, *first)}; truth {truth:.2f}")
print(f"independent runs: {slope(*first, *second)}; truth {truth:.2f}")
