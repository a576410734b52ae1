"""Other libraries' stopping rules on the same data: one long run, and independent replications."""

import math
from functools import partial

import numpy as np
from scipy import stats

import obstream as ob
from obstream.testbed import AR1, MM1

from ...replication import coverage, table
from .. import peers, sequential
from ..processes import Path

STEADY_CASES = [
    sequential.Case("M/M/1 0.9", MM1(0.9), sequential.relative(0.15)),
    sequential.Case("AR(1) 0.995", AR1(0.995), sequential.absolute(3.75)),
]
STEADY_RUNS, BUDGET = 200, 2_000_000
METHOD = "confidence_interval_approximation_method"
# Each of kim-convergence's five methods. All else is at its default, where the method allows.
KIM = {
    "`uncorrelated_sample` (its default)": {},
    "`heidel_welch`": {METHOD: "heidel_welch"},
    "`mser_m`": {METHOD: "mser_m"},
    "`mser_m_y`": {METHOD: "mser_m_y"},
    "`n_skart`": {METHOD: "n_skart", "initial_run_length": peers.N_SKART_FIRST_RUN},
}

# Each has a law, the replications that a known variance would need, and a number of runs.
REPLICATION_CASES = [
    ("Normal", stats.norm(1, 0.25), 10, 1_000),
    ("Normal", stats.norm(1, 0.25), 30, 1_000),
    ("Normal", stats.norm(1, 0.25), 100, 300),
    ("Exponential", stats.expon(), 30, 1_000),
    ("Exponential", stats.expon(), 100, 300),
]
REPLICATION_BUDGET = 1_000  # sim-tools' default
SIM_TOOLS = {"default": {}, "`look_ahead=25`": {"look_ahead": 25}}
OURS = "obstream, `run_until`"


def report(plan):
    shared = ["Method", "Runs", "Answered, %", "Coverage, %"]
    steady = ["Process", "Precision", *shared, "Mean length"]
    independent = ["Results", "Precision", "Least", *shared, "Mean replications"]
    return (
        f"## Other libraries, stopping by themselves\n\nThe mean, at a nominal 95%. Within a case, "
        f"every method sees the same data. Coverage counts only the runs that gave an answer."
        f"{peers.left_out(['kim_convergence', 'sim_tools'])}\n\n"
        f"{table(steady, steady_rows(plan))}\n\n"
        f"Independent replications. Coverage is that of all the replications run, and in the last "
        f"column that of as many as sim-tools recommends.\n\n"
        f"{table([*independent, 'Coverage as recommended, %'], replication_rows(plan))}"
    )


def steady_rows(plan):
    settings = KIM if peers.chosen("kim_convergence") else {}
    methods = [OURS, *(f"kim-convergence, {name}" for name in settings)]
    for case in STEADY_CASES:
        trial = partial(_steady, list(settings.values()))
        results = case.replicate(plan, trial, STEADY_RUNS).swapaxes(0, 1)
        precision = sequential.label(case.requests[0])
        for method, result in zip(methods, results, strict=True):
            yield [case.name, precision, method, *peers.cells(result, ",.0f")]


def replication_rows(plan):
    settings = SIM_TOOLS if peers.chosen("sim_tools") else {}
    methods = [OURS, *(f"sim-tools, {name}" for name in settings)]
    for name, law, least, runs in REPLICATION_CASES:
        relative = peers.Z * law.std() / law.mean() / math.sqrt(least)
        trial = partial(_replications, list(settings.values()), law, relative)
        results = plan.replicate(f"peers: {name}, least {least}", trial, runs).swapaxes(0, 1)
        for method, result in zip(methods, results, strict=True):
            hits = result[np.isfinite(result[:, 2]), 2]
            figures = *peers.cells(result, ".1f"), f"{coverage(hits):.1f}" if len(hits) else "–"
            yield [name, f"±{relative:.1%}", str(least), method, *figures]


def _steady(settings, case, rng):
    path = Path(case.process, rng)
    stop = sequential.stop(case, path, case.requests[0], BUDGET)
    ours = case.target in stop.interval, stop.n_seen if stop.reason == "precision" else math.nan
    return [ours, *(_kim(options, case, path.reader()) for options in settings)]


def _kim(options, case, read):
    found = peers.kim_convergence(read, BUDGET, **case.requests[0], **options)
    if not (found and found["converged"]):
        return False, math.nan
    error = abs(found["mean"] - case.target)
    return error <= found["upper_confidence_limit"], found["total_run_length"]


def _replications(settings, law, relative, rng):
    # sim-tools may look ahead past its budget.
    results, truth = law.rvs(2 * REPLICATION_BUDGET, random_state=rng).tolist(), law.mean()
    stop = ob.run_until(results, independent=True, relative=relative, max_n=REPLICATION_BUDGET)
    ours = truth in stop.interval, stop.n_seen if stop.reason == "precision" else math.nan, math.nan
    return [ours, *(_sim_tools(options, results, relative, truth) for options in settings)]


def _sim_tools(options, results, relative, truth):
    recommended, intervals = peers.sim_tools(
        results, relative, replication_budget=REPLICATION_BUDGET, **options
    )
    if recommended is None:
        return False, math.nan, math.nan
    hits = [low <= truth <= high for low, high in intervals]
    return hits[-1], len(hits), hits[recommended - 1]
