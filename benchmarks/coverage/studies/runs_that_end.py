"""The steady state of models whose runs end, with the warm-up chosen from all the replications."""

import warnings
from functools import partial

import obstream as ob

from ...replication import table
from ..replicated_models import autoregression, cold_cache, queue, queue_by_time, ward

RUNS = 400
PRECISIONS = (0.05, 0.02)
LONG_ENOUGH = {
    "A ward, 365 days": ward(365),
    "M/M/1 0.8, 500 waits": queue(0.8, 500),
    "M/M/1 0.9, 3,000 waits": queue(0.9, 3000),
    "M/M/1 0.6 for a fixed time, about 3,000 waits": queue_by_time(0.6, 5000),
    "A cold cache, 1,500 requests": cold_cache(1500),
}
TOO_SHORT = {
    "M/M/1 0.9, 1,000 waits": queue(0.9, 1000),
    "M/M/1 0.95, 500 waits": queue(0.95, 500),
    "A ward, 100 days": ward(100),
}
STEADY_FROM_THE_START = {
    "M/M/1 0.5, 5,000 waits": queue(0.5, 5000, start=None),
    "AR(1) 0.95, 500 values": autoregression(0.95, 500, None),
}
HEADING = [
    "Model",
    "Statistic",
    "Precision",
    "Covers",
    "Warns",
    "Misses in silence",
    "Replications",
]


def report(plan):
    parts = [
        f"## Replications that end\n\nPercentages at a nominal 95, in {plan.runs or RUNS:,} trials "
        f"a row."
    ]
    for title, models in ("Long enough", LONG_ENOUGH), ("Too short", TOO_SHORT):
        parts += [f"{title} to settle:", table(HEADING, _rows(plan, models))]
    rows = _rows(plan, STEADY_FROM_THE_START, against_no_warmup=True)
    parts += ["Steady from the start:", table([*HEADING, "Over no warm-up"], rows)]
    return "\n\n".join(parts)


def _rows(plan, models, against_no_warmup=False):
    for name, model in models.items():
        for statistic in "mean", "p90":
            for relative in PRECISIONS:
                cell = f"runs that end: {name}, {statistic}, {relative}"
                trial = partial(_trial, model, statistic, relative)
                hit, warned, count = plan.replicate(cell, partial(trial, "auto"), RUNS).T
                shares = (f"{100 * x.mean():.1f}" for x in (hit, warned, (1 - hit) * (1 - warned)))
                row = [name, statistic, f"±{relative:.0%}", *shares, f"{count.mean():,.0f}"]
                if against_no_warmup:
                    uncut = plan.replicate(cell, partial(trial, 0), RUNS)[:, 2]
                    row.append(f"{count.mean() / uncut.mean():.2f}")
                yield row


def _trial(model, statistic, relative, warmup, rng):
    with warnings.catch_warnings(record=True, action="always") as told:
        stop = ob.run_parallel(model.simulate, statistic, relative=relative, warmup=warmup, rng=rng)
    return getattr(model, statistic) in stop.interval, bool(told), stop.replications
