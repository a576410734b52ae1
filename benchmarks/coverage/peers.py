"""Other libraries' 95% intervals for a mean. They come with the `bench` extra.

A study runs those that are installed. The variable OBSTREAM_PEERS narrows that to the import names
that it lists, with commas between them, or to "none".
"""

import json
import logging
import math
import os
import warnings
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
from scipy.stats import norm

from ..replication import average, coverage

Z = norm.ppf(0.975)
# N-Skart starts with 1,280 batches, of 16 observations if the data are skewed.
N_SKART_FIRST_RUN = 1_280 * 16


def installed(package):
    return find_spec(package) is not None


def chosen(package):
    return package in os.environ.get("OBSTREAM_PEERS", package).split(",") and installed(package)


def left_out(packages):
    """A sentence for a report, if any of these will not run."""
    names = ", ".join(name for name in packages if not chosen(name))
    return f" Not installed, or not in OBSTREAM_PEERS: {names}." if names else ""


def cells(results, spec):
    """Each row of `results` starts with a hit, and a size that is NaN if there was no answer."""
    hits, sizes, *_ = results[np.isfinite(results[:, 1])].T
    figures = (f"{coverage(hits):.1f}", f"{average(sizes):{spec}}") if len(hits) > 1 else ("–", "–")
    return f"{len(results):,}", f"{100 * len(hits) / len(results):.0f}", *figures


def pymbar(data):
    """This and the next five give the half-width about the sample mean, or NaN for no answer."""
    logging.getLogger("pymbar").setLevel(logging.ERROR)  # it logs advice as it is imported
    from pymbar import timeseries

    return Z * math.sqrt(timeseries.statistical_inefficiency(data) * data.var() / len(data))


def pyblock(data):
    with warnings.catch_warnings(action="ignore"):  # of plotting, which is not needed
        from pyblock import blocking

    levels = blocking.reblock(data)
    (best,) = blocking.find_optimal_block(len(data), levels)
    return math.nan if math.isnan(best) else Z * float(levels[best].std_err)


def arch(data):
    from arch.covariance.kernel import Bartlett

    return Z * math.sqrt(Bartlett(data).cov.long_run.item() / len(data))


def red(data, **options):
    from red import get_conf_int_init_seq

    with warnings.catch_warnings(action="ignore"):  # of a small effective sample size
        return get_conf_int_init_seq(data, **options)


def arviz(data):
    with warnings.catch_warnings(action="ignore"):  # of its next version
        from arviz import mcse

    return Z * np.asarray(mcse(data[np.newaxis], method="mean")).item()  # one chain


def pyerrors(data):
    from pyerrors import Obs

    observable = Obs([data], ["run"])
    observable.gamma_method()
    return Z * observable.dvalue


def kim_convergence(read, budget, absolute=None, relative=None, **options):
    """Stop by `run_length_control`. Gives its report, or None if it raises an error of its own."""
    import kim_convergence as kim

    with warnings.catch_warnings(action="ignore"):
        try:
            report = kim.run_length_control(
                lambda count: read(count).copy(),
                absolute_accuracy=absolute,
                relative_accuracy=relative,
                maximum_run_length=budget,
                maximum_equilibration_step=budget // 2,  # its default, which it warns of
                fp="return",
                fp_format="json",
                **options,
            )
        except kim.CRError:
            return None
    return json.loads(report)


def sim_tools(results, relative, **options):
    """Stop by `ReplicationsAlgorithm`, which is given `results` one at a time.

    Gives the number of replications that it recommends, or None if its budget ran out, and the
    interval after each one that it ran. It runs more than it recommends, to look ahead.
    """
    from sim_tools.output_analysis import ReplicationsAlgorithm

    model = SimpleNamespace(single_run=lambda index: {"result": results[index]})
    algorithm = ReplicationsAlgorithm(half_width_precision=relative, **options)
    recommended, summary = algorithm.select(model, ["result"])
    return recommended["result"], summary[["Lower Interval", "Upper Interval"]].to_numpy(float)
