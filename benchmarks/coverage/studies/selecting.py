"""How often `select` is right on independent replications, and its cost beside sim-tools' KN."""

from functools import partial

import numpy as np

import obstream as ob

from ...replication import coverage, table

RUNS = 1_000
FIRST_STAGE = 20  # of KN; sim-tools' default of 2 would cost it many times as much
NOISES = {
    "normal": lambda rng: rng.standard_normal(),
    "exponential": lambda rng: rng.standard_exponential() - 1,
}
# The noise, the number of systems, and the tolerance in standard deviations.
CELLS = [
    *(("normal", count, 0.5) for count in (2, 5, 20)),
    ("normal", 2, 0.1),
    *(("exponential", count, 0.5) for count in (2, 5)),
]


def report(plan):
    rows = []
    for cell in CELLS:
        found = plan.replicate(f"select: {cell}", partial(_trial, *cell), RUNS)
        right, cost, peer_right, peer_cost = found.T
        figures = [f"{coverage(right):.1f}", f"{cost.mean():,.0f}", f"{coverage(peer_right):.1f}"]
        rows.append([*map(str, cell), *figures, f"{cost.mean() / peer_cost.mean():.2f}"])
    heading = [
        "Noise",
        "Systems",
        "Tolerance",
        "Right, %",
        "Replications",
        "KN right, %",
        "Over KN",
    ]
    return (
        f"## Selecting on replications\n\nNominal 95%, with the best one tolerance ahead of all "
        f"others, in {plan.runs or RUNS:,} runs. The noise has variance 1, and is not shared. KN "
        f"has a first stage of {FIRST_STAGE}.\n\n{table(heading, rows)}"
    )


def _result(noise, level, rng):
    return level + NOISES[noise](rng)


def _trial(noise, count, tolerance, rng):
    levels = np.zeros(count)
    levels[best := rng.integers(count)] = tolerance
    systems = {at: partial(_result, noise, level) for at, level in enumerate(levels)}
    found = ob.select(
        systems, best="max", tolerance=tolerance, rng=rng, common_random_numbers=False
    )
    chosen, cost = _kim_nelson(systems, tolerance, rng)
    return found.best == best, sum(found.n_seen.values()), chosen == best, cost


class _Designs:
    """The systems, as sim-tools calls them."""

    def __init__(self, systems, rng):
        self.systems, self.rng, self.count = systems, rng, 0

    def register_observer(self, observer):
        self.observer = observer

    def simulate(self, design):
        self.count += 1
        self.observer.feedback(self, design, self.systems[design](self.rng))


def _kim_nelson(systems, tolerance, rng):
    from sim_tools.ovs.indifference_zone import KN

    designs = _Designs(systems, rng)
    chosen = KN(designs, len(systems), tolerance, n_0=FIRST_STAGE).solve()
    return chosen[0], designs.count
