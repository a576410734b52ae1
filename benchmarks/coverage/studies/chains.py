"""Four chains, of which one may be shifted: coverage, flags, and R-hat beside ArviZ's."""

import warnings
from functools import partial

import numpy as np

import obstream as ob
from obstream.testbed import AR1

from ...replication import coverage, table

RUNS = 1_000
DRAWS = 1_000
CELLS = [(phi, shift) for shift in (0, 1) for phi in (0.5, 0.9, 0.97)]


def report(plan):
    rows = []
    for phi, shift in CELLS:
        found = plan.replicate(f"chains: {phi} {shift}", partial(_trial, phi, shift), RUNS)
        covers, disagree, flagged, gap = found.T
        shares = (covers, disagree, np.maximum(covers, flagged))
        cells = [f"{coverage(each):.1f}" for each in shares]
        rows.append([f"AR(1) {phi}", "yes" if shift else "no", *cells, f"{gap.max():.0e}"])
    heading = [
        *("Chains", "One shifted", "Covers, %", "Said to disagree, %", "Covers or is flagged, %"),
        "Largest gap to ArviZ's R-hat",
    ]
    return (
        f"## Chains\n\nNominal 95%, on four chains of {DRAWS:,} draws, in {plan.runs or RUNS:,} "
        f"runs. The shift is one standard deviation.\n\n{table(heading, rows)}"
    )


def _trial(phi, shift, rng):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # it announces its next version
        import arviz

    chains = np.array([AR1(phi).sample(DRAWS, rng=rng) for _ in range(4)])
    chains[0] += shift / np.sqrt(1 - phi * phi)
    row = ob.summary(chains, chain_axis=0)["x.mean"]
    disagree = any(each.code == "chains_disagree" for each in row.problems)
    return 0 in row.interval, disagree, bool(row.problems), abs(row.r_hat - arviz.rhat(chains))
