"""`diagnose`: the judge's findings as problems, and what the run is worth."""

import math
from collections.abc import Iterator

import numpy as np

from ..._types import Floats
from ...batching.layout import Layout
from ...batching.moments import BatchMoments
from ...results import Diagnosis, Problem
from ..batch_sizes import ErrorFromBlockMeans
from ..evidence import Evidence
from .findings import FEWEST, findings
from .of_stream import StreamExamination
from .patterns import allowance

_MOST_GROWTH = 1.5  # of σ̂, from the user's batches to long ones; noise alone seldom gives so much
_GROWTH_NOISE = 0.1  # in the logarithm of the growth, on data that are not too short


def diagnosis(evidence: Evidence) -> Diagnosis:
    n = evidence.n
    found = [Problem(each.code, each.message) for each in findings(StreamExamination(evidence))]
    if n < 2:
        return Diagnosis(tuple(found), n)
    if evidence.fixed:
        long = evidence.errors_by_size().layouts[-1] if n >= FEWEST else None
        found += _fixed_batch_problems(evidence, long)
    stop, unit = evidence.checked_extent()
    blocks, single = evidence.store.series(stop, unit)
    if evidence.setting.independent and not any(each.code == "dependent" for each in found):
        return Diagnosis(tuple(found), n if single.any() else math.nan)
    return Diagnosis(tuple(found), _effective_n(n, blocks, unit, single))


def _fixed_batch_problems(evidence: Evidence, long: Layout | None) -> Iterator[Problem]:
    """What is wrong with the user's batches, as seen from long ones."""
    layout = evidence.layout()[0]
    if layout.batches < 2:
        yield Problem(
            "too_short",
            f"The run does not yet hold two batches of {layout.size:,}, so the interval is "
            f"unbounded. Run on to {layout.size + layout.offset:,} observations at the very least.",
        )
    elif long and 2 * layout.size <= long.size:
        mean, _, rms = evidence.batch_estimates().moments.spread
        longer = BatchMoments(*long[:2]).catch_up(long.batches, evidence.store.estimates)
        with np.errstate(all="ignore"):
            own = np.hypot(rms, mean - evidence.estimate().ravel())
            growth = math.sqrt(long.size / layout.size) * longer.spread[2] / own
        most = _MOST_GROWTH * math.exp(_GROWTH_NOISE * allowance(len(growth)))
        if (growing := growth > most).any():
            yield Problem(
                "too_short",
                f"Batches of {layout.size:,} are too short for the data's correlation: the "
                f"standard error is {growth[growing].max():.1f} times as large from batches of "
                f"{long.size:,}, so the interval is too narrow. Use a larger batch size, or none.",
            )


@np.errstate(all="ignore")
def _effective_n(n: int, blocks: Floats, unit: int, single: Floats) -> float:
    """How many independent observations would do as well, for the series that does worst."""
    errors = ErrorFromBlockMeans(blocks, unit)
    short, middle, long = errors.layouts
    # Shorter batches are less noisy, so they serve wherever they outlast the correlation.
    sigma = errors.sigma(middle)
    sigma = np.where(errors.growth(middle, short) < 1.1, sigma, np.fmax(sigma, errors.sigma(long)))
    worth = n * (single / sigma) ** 2
    worth = worth[np.isfinite(worth) & (worth > 0)]
    return float(worth.min()) if len(worth) else math.nan
