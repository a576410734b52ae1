"""Stopping on the mean of independent replications."""

import math
from functools import partial

from scipy import stats

import obstream as ob

from ...replication import coverage, table

RUNS = 1_000
LEAST = (10, 30, 100)  # the replications that a known variance would need
LAWS = {
    "Normal": stats.norm(),
    "Exponential": stats.expon(),
    "Gamma, shape 2": stats.gamma(2),
    "Gamma, shape 0.5": stats.gamma(0.5),
}


def report(plan):
    rows = []
    for name, law in LAWS.items():
        found = plan.replicate(f"replications: {name}", partial(_trial, law), RUNS)
        cells = zip(LEAST, found.transpose(1, 2, 0), strict=True)
        rows.append(
            [name, *(f"{coverage(hits).value:.1f} / {n.mean() / x:.2f}" for x, (hits, n) in cells)]
        )
    return (
        f"## Independent replications\n\nCoverage in percent at a nominal 95, and the number of "
        f"replications over the least possible, in {plan.runs or RUNS:,} runs.\n\n"
        f"{table(['Results', *(f'Least {x}' for x in LEAST)], rows)}"
    )


def _trial(law, rng):
    stream, mean, deviation = ob.Stream(independent=True), law.mean(), law.std()
    rules = [ob.StoppingRule(stream, absolute=1.96 * deviation / math.sqrt(x)) for x in LEAST]
    results = iter(law.rvs(20 * LEAST[-1], random_state=rng).tolist())
    while not all([rule.done for rule in rules]):  # noqa: C419 (each rule has to look)
        stream.update(next(results))
    return [(mean in rule.interval(), rule.result().n_seen) for rule in rules]
