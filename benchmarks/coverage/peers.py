"""Other libraries' 95% intervals for a mean. They come with the `bench` extra."""

import json
import logging
import math
import warnings
from importlib.util import find_spec

from scipy.stats import norm

Z = norm.ppf(0.975)
# N-Skart starts with 1,280 batches, of 16 observations if the data are skewed.
N_SKART_FIRST_RUN = 1_280 * 16


def installed(package):
    return find_spec(package) is not None


def pymbar(data):
    """This and the next two give the half-width about the sample mean, or NaN for no answer."""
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
