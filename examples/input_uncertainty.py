"""The mean wait of a shop's first 20 customers, with only 100 observed times of each kind.

More replications shrink the usual interval onto the answer for these data, which is not the answer
for the shop. Sectioning allows for the error in the data too.
"""

import numpy as np

import obstream as ob

CUSTOMERS = 20
rng = np.random.default_rng(1)
observed = {"gaps": rng.exponential(1, 100), "services": rng.exponential(1 / 1.2, 100)}


def mean_wait(data, rng):
    steps = rng.choice(data["services"], CUSTOMERS - 1) - rng.choice(data["gaps"], CUSTOMERS - 1)
    walk = np.append(0, np.cumsum(steps))
    return np.mean(walk - np.minimum.accumulate(walk))


usual = ob.interval(mean_wait(observed, rng) for _ in range(5000))
print(f"as if the data were the truth: {usual}")

# The truth is from Glynn and Lam, who proposed sectioning and tried it on this model.
found = ob.sectioning(mean_wait, observed, sections=5, replications=5000, rng=rng)
print(f"with input uncertainty: {found}; truth 1.53")
