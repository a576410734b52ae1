"""What every layer of one reading shares."""

from dataclasses import dataclass, field

from .options import ColumnRequest, ReadOptions, Warn, quoted


@dataclass
class ReadJob:
    """One reading of a file: what it asks for, and a tally of what it has left out."""

    request: ColumnRequest
    options: ReadOptions
    warn: Warn
    skipped: int = 0
    invalid: dict[str, tuple[int, str]] = field(default_factory=dict)
    """By column: how many cells were skipped, and where the first was."""
    omitted: dict[str, tuple[int, str]] = field(default_factory=dict)
    """By kind: how many lines were left out, and the message for the first."""
    unmatched: dict[str, None] = field(default_factory=dict)
    """Some of the values that `where` has turned down."""
    chose_columns: bool | None = None
    """Whether the caller named columns. A later file is asked for those that the first had."""

    def __post_init__(self) -> None:
        if self.chose_columns is None:
            self.chose_columns = bool(self.request.columns)

    def skip(self, name: str, place: str, count: int = 1) -> None:
        self.skipped += count
        before, first = self.invalid.get(name, (0, place))
        self.invalid[name] = before + count, first

    def omit(self, kind: str, message: str) -> None:
        """Counts a line that is left out. Each kind gets one warning, with its first message."""
        before, first = self.omitted.get(kind, (0, message))
        self.omitted[kind] = before + 1, first

    def report(self) -> None:
        omitted, invalid, self.omitted, self.invalid = self.omitted, self.invalid, {}, {}
        for count, message in omitted.values():
            self.warn(message + (f", and {count - 1:,} more like it" if count > 1 else ""))
        for name, (count, place) in invalid.items():
            self.warn(
                f"skipped {count:,} invalid {'cell' if count == 1 else 'cells'} in column"
                f" {quoted(name)}, the first on {place}"
            )
