"""The rows of `obstream compare`, and what they come to for --fail-if."""

import dataclasses
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence

from .._arguments import counted
from ..comparison import compare
from ..comparison.logs import of_replications
from ..comparison.verdict import Question
from ..results import Interval
from .advice import in_options
from .options import given
from .output.text import some
from .replications import log_options
from .rows import ComparisonRow
from .sides import Sides


def compared(arguments: Namespace, sides: Sides) -> list[ComparisonRow]:
    level, failing = arguments.confidence, _failing(arguments)
    # Bonferroni's shares hold however the rows depend on each other.
    each = 1 - (1 - level) / len(sides.pairs) if arguments.simultaneous else level

    def for_all(interval: Interval) -> Interval:
        return dataclasses.replace(interval, confidence_level=level, simultaneous=True)

    margin = arguments.margin.size if arguments.margin else 0
    rows = []
    for key, (a, b) in sides.pairs.items():
        if sides.runs:
            question = Question(arguments.paired, arguments.ratio, float(margin), each, sides.names)
            runs = sides.runs[a], sides.runs[b]
            statistic = a.stream.statistic
            found = of_replications(runs, str(key), statistic, question, log_options(arguments))
        else:
            found = compare(
                a.stream,
                b.stream,
                margin=margin,
                confidence_level=each,
                names=sides.names,
                **given(arguments, "paired", "ratio", "method"),
            )
        found = dataclasses.replace(found, problems=in_options(found.problems, a.stream.statistic))
        if arguments.simultaneous:
            found = dataclasses.replace(
                found, interval=for_all(found.interval), a=for_all(found.a), b=for_all(found.b)
            )
        rows.append(
            ComparisonRow(
                None,
                key,
                found.interval,
                problems=found.problems,
                comparison=found,
                sides=(a, b),
                failed=found.verdict in failing,
            )
        )
    return rows


def _failing(arguments: Namespace) -> list[str]:
    """The verdicts that fail."""
    wide = {"different": ["higher", "lower"]}
    return list(dict.fromkeys(x for each in arguments.fail_if for x in wide.get(each, [each])))


def conclusion(arguments: Namespace, rows: Sequence[ComparisonRow]) -> str:
    """What was found, and then whether it passes."""
    first, tally = rows[0].comparison, Counter(row.comparison.verdict for row in rows)
    if len(rows) == 1:
        text = f"For {rows[0].key}, {dataclasses.replace(first, problems=())}."
    else:
        counts = ", ".join(f"{verdict} in {count:,}" for verdict, count in tally.items())
        text = f"Against {first.names[0]}, {first.names[1]} is {counts} of {len(rows):,} results."
    if not (failing := " or ".join(_failing(arguments))):
        return text
    if failed := [f"{row.key} is {row.comparison.verdict}" for row in rows if row.failed]:
        return f"Failed: {some(failed)}. {text}" if rows[1:] else f"Failed. {text}"
    text = f"Passed: no result is {failing}. {text}"
    if undecided := tally["undecided"]:  # or a run that is too short would pass in silence
        text += (
            f" With {counted(undecided, 'result')} undecided, a change is not ruled out; "
            f"--fail-if undecided would fail."
        )
    return text
