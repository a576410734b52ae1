"""Which measures of two files are the same."""

from collections.abc import Sequence

from ..readers.options import quoted
from .measures import MeasureKey


def spelled_alike(
    first: Sequence[MeasureKey], other: Sequence[MeasureKey], files: tuple[str, str], purpose: str
) -> list[MeasureKey]:
    """The other file's keys, with each column in the case that the first file gives it."""
    theirs, ours = ({key.column.casefold(): key.column for key in keys} for keys in (first, other))
    for odd in sorted(ours.keys() ^ theirs.keys())[:1]:
        raise ValueError(
            f"only one of {files[0]} and {files[1]} has the column "
            f"{quoted((ours | theirs)[odd])}; {purpose}, name those that they share with -c"
        )
    if len(ours) < len({key.column for key in other}):  # case matters, as with T and t
        return list(other)
    return [key._replace(column=theirs[key.column.casefold()]) for key in other]
