"""The part of a report on a comparison or a selection."""

from collections.abc import Iterator

from ...results import Comparison, Diagnosis, Intervals, Selection
from .markup import text
from .pictures import systems
from .table import kind_of
from .verdict import sentences_of


def decision(
    name: str, result: Comparison | Selection, diagnoses: list[Diagnosis], plotted: bool
) -> Iterator[str]:
    """`diagnoses` are those of the entries. If there are any, their table has the systems."""
    yield f"<h2><bdi>{text(name or type(result).__name__)}</bdi></h2>"
    yield from (f"<p>{text(each)}</p>" for each in sentences_of(result))
    if plotted:
        yield from systems(result)
    if isinstance(result, Selection):
        yield result.intervals.to_html()
        yield f"<p>The contenders are: {text(', '.join(map(str, result.contenders)))}.</p>"
        return
    paired = "matched by position" if result.paired else "taken as independent"
    yield (
        f'<p class="aside">The verdict, “{text(result.verdict)}”, rests on the '
        f"{kind_of(result.interval)} of the {'ratio' if result.ratio else 'difference'}, and not "
        f"on whether the sides' own intervals overlap. The runs are {paired}.</p>"
    )
    if not diagnoses:
        yield Intervals(dict(zip(result.names, (result.a, result.b), strict=True))).to_html()
    told = tuple(problem.message for each in diagnoses for problem in each.problems)
    for problem in result.problems:
        if not problem.message.endswith(told):
            yield f'<p class="problem">{text(problem.message)}</p>'
