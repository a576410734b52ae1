"""Sectioning: an interval that includes the error from having only so much input data."""

import math
from collections.abc import Callable, Iterator, Mapping
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .. import _arguments as check
from .._arguments import generator, warn_unbounded
from .._types import Floats
from ..batching.layout import Layout
from ..observations import as_observation, as_observations, describe
from ..results import Interval
from ._shared import assemble, deviation

if TYPE_CHECKING:
    from concurrent.futures import Executor

Simulate: TypeAlias = Callable[[dict[Any, Any], "np.random.Generator"], Any]

_MOST_REPLICATIONS = 10**8  # more is taken for a slip
_TASKS_A_SECTION = 32  # enough to keep the workers busy, without sending the data for every call


def sectioning(
    simulate: Simulate,
    inputs: Mapping[Any, Any],
    *,
    sections: int = 5,
    replications: int = 100,
    confidence_level: float = 0.95,
    rng: Any = None,
    executor: "Executor | None" = None,
) -> Interval:
    """An interval for a simulation's expected result, allowing for error in its input data.

    Each data set is cut into equal consecutive sections, and each section drives its own
    replications. The interval is Student's, on the sections' mean results.

    Args:
        simulate: `simulate(section, rng)` gives one replication's result, a number or an array.
            `section` has the names of `inputs`, each with a read-only array to resample or fit to.
        inputs: Maps names to data sets, which may differ in length. The last
            `len(data) % sections` observations of each are left out.
        sections: From 3 to 6 is usual. More give a shorter interval, but add bias.
        replications: The total, rounded down to a multiple of `sections`. The result's `n` is the
            number that ran.
        confidence_level: The share of runs in which the interval should hold the truth.
        rng: A seed or a NumPy generator. Each replication gets a generator spawned from it.
        executor: Any `concurrent.futures` executor. It does not change the result.

    Examples:
        >>> import obstream as ob
        >>> def mean_demand(section, rng):
        ...     return section["demand"].mean()
        >>> print(ob.sectioning(mean_demand, {"demand": [3, 1, 4, 1, 5, 9, 2, 6, 5, 3]}))
        3.9 in [1.5, 6.3] (95% sectioning, n = 100)
    """
    check.function("simulate", simulate)
    sections = check.count("sections", sections, least=2)
    replications = check.count("replications", replications)
    if not sections <= replications <= _MOST_REPLICATIONS:
        raise ValueError(
            f"replications must be from sections={sections} to {_MOST_REPLICATIONS:,}, "
            f"not {replications}"
        )
    level = check.fraction("confidence_level", confidence_level)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor must be None or a concurrent.futures executor, not {brief(executor)}"
        )
    parts = _cut(inputs, sections)
    entropy = generator(rng).integers(2**32, size=4).tolist()

    each = replications // sections
    step = math.ceil(each / _TASKS_A_SECTION)
    tasks = [
        (simulate, part, entropy, number, range(start, min(start + step, each)))
        for number, part in enumerate(parts)
        for start in range(0, each, step)
    ]
    results = _stacked([result for found in _run(tasks, executor) for result in found])
    if undefined := np.count_nonzero(~np.isfinite(results.reshape(len(results), -1)).all(axis=1)):
        warn_unbounded(
            f"simulate gave NaN or infinity in {undefined:,} of {len(results):,} replications"
        )
    return _student(results.reshape(sections, each, *results.shape[1:]), level)


@np.errstate(all="ignore")
def _student(results: Floats, level: float) -> Interval:
    from scipy.special import stdtrit

    sections, each = results.shape[:2]
    anchor = np.where(np.isfinite(results[0, 0]), results[0, 0], 0)  # keeps a constant exact
    means = (results - anchor).mean(axis=1)
    estimate, error = anchor + means.mean(axis=0), deviation(means) / math.sqrt(sections)
    t = float(-stdtrit(sections - 1, (1 - level) / 2))
    ends = estimate - t * error, estimate + t * error
    layout = Layout(each, each, sections)
    return assemble("sectioning", level, layout.span, layout, estimate, ends, error, t)


def _cut(inputs: Any, sections: int) -> list[dict[Any, Any]]:
    if not isinstance(inputs, Mapping):
        raise TypeError(f"inputs must be a dict from names to data, not {brief(inputs)}")
    if not inputs:
        raise ValueError("inputs must hold at least one data set, not none")
    arrays = {name: _checked(name, data, sections) for name, data in inputs.items()}
    sizes = {name: len(array) // sections for name, array in arrays.items()}
    return [
        {name: arrays[name][i * size : (i + 1) * size] for name, size in sizes.items()}
        for i in range(sections)
    ]


def _checked(name: Any, data: Any, sections: int) -> np.ndarray[Any, Any]:
    where = f"inputs[{brief(name)}]"
    data = list(data) if isinstance(data, Iterator) else data
    array = as_observations(data, where)
    if len(array) < sections:
        raise ValueError(
            f"{where} has {check.counted(len(array), 'observation')}; "
            f"sections={sections} needs at least as many"
        )
    if len(refused := np.argwhere(~np.isfinite(array))):
        at = tuple(refused[0])
        raise ValueError(f"{where}[{at[0]}] holds {array[at]}; input data must be finite numbers")
    # Whole numbers stay whole, since a model may count or index with them.
    given = np.asarray(data)
    return np.array(given if given.dtype.kind in "iub" else array)


def _run(tasks: list[tuple[Any, ...]], executor: "Executor | None") -> list[list[Floats]]:
    if executor is None:
        return [_replicate(*task) for task in tasks]
    futures = []
    try:
        for task in tasks:
            futures.append(executor.submit(_replicate, *task))
        return [future.result() for future in futures]
    finally:
        for future in futures:  # after a failure, the rest need not run
            future.cancel()


def _replicate(
    simulate: Simulate, part: dict[Any, Any], entropy: list[int], section: int, numbers: range
) -> list[Floats]:
    for array in part.values():
        array.flags.writeable = False  # here, because pickling may lose the flag
    results = []
    for number in numbers:
        rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(section, number)))
        result = simulate({name: array.view() for name, array in part.items()}, rng)
        # Copied, because a model may fill the same array again.
        results.append(np.array(as_observation(result, "the result of simulate")))
    return results


def _stacked(results: list[Floats]) -> Floats:
    # A lone NaN or None stands for a result of any shape.
    shapes = list(dict.fromkeys(r.shape for r in results if r.ndim or not math.isnan(r))) or [()]
    if len(shapes) > 1 or 0 in shapes[0]:
        raise ValueError(
            f"simulate gave {' and then '.join(map(describe, shapes[:2]))}; "
            f"its results must have one shape, and not be empty"
        )
    return np.array([np.broadcast_to(result, shapes[0]) for result in results])
