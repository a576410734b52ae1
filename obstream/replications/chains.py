"""Whether several chains of one model agree."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ..inference.r_hat import is_too_high, r_hat
from ..results import Problem, SummaryRow
from ..stream import Stream
from .pooled_batches import DISAGREEMENT
from .pooling import pool

# Pooling cures these unless most chains have them.
_OF_LENGTH = ("too_short", "skewed", "few_tail_values")


def agreement(draws: Sequence[Floats], effective_n: float) -> tuple[float, list[Problem]]:
    """R-hat on the last draws that all chains have, and the problem that it shows, if any."""
    length = min(map(len, draws))
    found = r_hat(np.array([each[len(each) - length :] for each in draws]))
    if not is_too_high(found, len(draws), effective_n):
        return found, []
    message = (
        f"R-hat is {found:.3f}: the chains, or their two halves, differ in level or in spread, so "
        f"they have not mixed. Run them for longer, or drop a longer warm-up."
    )
    return found, [Problem("chains_disagree", message)]


def row_of_chains(streams: Sequence[Stream], draws: Sequence[Floats]) -> SummaryRow:
    """`draws` are what each stream was fed."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        interval = pool(streams)
    diagnoses = [stream.diagnose() for stream in streams]
    effective_n = sum(each.effective_n for each in diagnoses)
    found = math.nan
    problems: list[Problem] = []
    if draws[0].ndim == 1:
        kept = [
            x[~np.isnan(x)][stream.n_seen - stream.n :]
            for stream, x in zip(streams, draws, strict=True)
        ]
        found, problems = agreement(kept, effective_n)
    for warning in caught:
        if str(warning.message) != DISAGREEMENT:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        elif not problems:
            text = DISAGREEMENT.replace("runs", "chains")
            problems.append(Problem("chains_disagree", f"{text[0].upper()}{text[1:]}."))
    by_code: dict[str, dict[int, str]] = {}
    for at, diagnosis in enumerate(diagnoses):
        for problem in diagnosis.problems:
            by_code.setdefault(problem.code, {}).setdefault(at, problem.message)
    for code, messages in by_code.items():
        if code not in _OF_LENGTH or 2 * len(messages) > len(streams):
            (first, message), others = next(iter(messages.items())), len(messages) - 1
            where = f"chain {first}" + (f" (like {others:,} more)" if others else "")
            problems.append(Problem(code, f"In {where}: {message}"))
    return SummaryRow(interval, effective_n, tuple(problems), found)
