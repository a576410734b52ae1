"""Stopping on a mean, at loose to tight precisions, and how good the forecast is on the way."""

from functools import partial

import numpy as np

import obstream as ob
from obstream.stopping.rule import until_check

from ...replication import average, coverage, table
from ..processes import Path
from ..zoo import CHECK

RUNS = 1_000
LENGTHS = (30, 100, 400)  # in τ: what a known variance would need
ON_THE_WAY = (0.25, 0.5, 0.75)  # shares of the final length


def report(plan):
    stops, forecasts = [], []
    for name, process in CHECK.items():
        results = plan.replicate(f"stopping: {name}", partial(_trial, process), RUNS)
        cells = results.transpose(1, 2, 0)
        lengths = [
            average(n / (x * process.tau)).value
            for x, (_, n, *_) in zip(LENGTHS, cells, strict=True)
        ]
        figures = (
            f"{coverage(cell[0]).value:.1f} / {x:.2f}"
            for cell, x in zip(cells, lengths, strict=True)
        )
        stops.append([name, f"{process.tau:,.0f}", *figures])
        shares = (
            " / ".join(f"{100 * x.mean():.0f}" for x in (*cell[2:], cell[2:].min(axis=0)))
            for cell in cells
        )
        forecasts.append([name, *shares])
    columns = [f"{length}τ" for length in LENGTHS]
    return (
        f"## Stopping on a mean\n\nCoverage in percent at a nominal 95, and the run length over "
        f'the least possible, in {plan.runs or RUNS:,} runs with `warmup="auto"`.\n\n'
        f"{table(['Process', 'τ', *columns], stops)}\n\n"
        f"The percentage of runs whose forecast is within a factor of 2 of their final length: a "
        f"quarter, half and three quarters of the way, and at all three.\n\n"
        f"{table(['Process', *columns], forecasts)}"
    )


def _rules(process):
    """One for each precision, on one stream, which gives what separate runs of this path would."""
    stream = ob.Stream(warmup="auto")
    return stream, [ob.StoppingRule(stream, absolute=process.half_width(x)) for x in LENGTHS]


def _trial(process, rng):
    path, (stream, rules) = Path(process, rng), _rules(process)
    while steps := [step for step in map(until_check, rules) if step]:
        stream.update_many(path.between(stream.n_seen, stream.n_seen + min(steps)))
    stops = [rule.result() for rule in rules]
    found = np.array(
        [
            [x.reason == "precision" and process.mean in x.interval, x.n_seen, 0, 0, 0]
            for x in stops
        ],
        float,
    )
    stream, _ = _rules(process)
    moments = [
        (int(share * stop.n_seen), i, j)
        for i, stop in enumerate(stops)
        for j, share in enumerate(ON_THE_WAY)
    ]
    for n, i, j in sorted(moments):
        stream.update_many(path.between(stream.n_seen, n))
        forecast = (
            ob.StoppingRule(stream, absolute=process.half_width(LENGTHS[i])).result().forecast_n
        )
        found[i, 2 + j] = 0.5 <= (forecast or 0) / stops[i].n_seen <= 2
    return found
