"""The options that several commands share."""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from . import values


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that have a value, as keyword arguments for the library."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def add_selection(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what to estimate").add_argument
    add(
        "-c",
        "--column",
        action="append",
        default=[],
        help="a name, or a position from 1; may be repeated; "
        "default: every numeric column but step and time counters",
    )
    add(
        "-s",
        "--statistic",
        action="append",
        type=values.statistic,
        help="mean (the default), var, median, a percentage as in p5, p99.9 and cvar95, or for "
        "angles circmean and circmean360; may be repeated",
    )
    add(
        "--where",
        action="append",
        default=[],
        type=values.condition,
        metavar="COLUMN=VALUE",
        help="use only the rows with this value; may be repeated",
    )
    add(
        "--by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="one result for each value of this column; if repeated, for each combination",
    )
    add("--time", metavar="COLUMN", help="a time average: each value holds until the next row")
    add("--weight", metavar="COLUMN", help="a weighted mean, with each row's weight from here")
    add(
        "--clock",
        metavar="COLUMN",
        help="each row's time, for lengths such as 2h: seconds, epoch numbers or ISO dates",
    )


class _Once(Action):
    """Stores a value, and refuses a second, which would otherwise replace it in silence."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, value: Any, flag: str | None = None
    ) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{flag} may be given only once")
        setattr(namespace, self.dest, value)


def add_replication(add: Callable[..., object]) -> None:
    add(
        "--replication",
        action=_Once,
        metavar="COLUMN",
        help="an event log: this column says which replication each row is of",
    )


def check_replication(arguments: Namespace, default_method: str | None) -> None:
    """Refuse the options that choose another way to find the error."""
    if arguments.replication is None:
        return
    others = [x for x in ("independent", "pool", "beta", "batch_size") if vars(arguments).get(x)]
    if arguments.method != default_method:
        others.append("method")
    if others:
        raise ValueError(
            f"--replication cannot go with --{others[0].replace('_', '-')}: the error comes from "
            f"the spread between the replications"
        )


def add_form(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the input", "Its form is recognised unless given here.")
    add = group.add_argument
    add(
        "--skip-invalid", action="store_true", help="leave out and count cells that are not numbers"
    )
    add("--delimiter", type=values.delimiter, metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--thousands", choices=[",", ".", " ", "'"], metavar="MARK", help="as in 1,234 or 1.234")
    add("--dates", choices=["day-first", "month-first"], help="how to read 01/02/2026")
    add("--sheet", metavar="NAME", help="a spreadsheet's sheet, by name or position from 1")
    add("--match", metavar="REGEX", help="each match is a row, and its named groups the columns")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add = group.add_mutually_exclusive_group().add_argument
    add("--header", type=values.count(1), metavar="LINE", help="the line that names the columns")
    add("--no-header", dest="header", action="store_const", const=0, help="no line names them")


def add_output(parser: ArgumentParser, json: str = "print JSON with all digits") -> None:
    group = parser.add_argument_group("the output")
    add = group.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help=json)
    add("--csv", action="store_true", help="print CSV with all digits")
    add = group.add_argument
    add("--report", type=values.path, metavar="OUT.html", help="also write a page with plots")
    add("-q", "--quiet", action="store_true", help="show no live view")


def add_confidence(add: Callable[..., object]) -> None:
    add("--confidence", type=values.confidence, default=0.95, metavar="LEVEL", help="default: 95%%")


def add_warmup(add: Callable[..., object], default: int | str) -> None:
    add(
        "--warmup",
        type=values.length(0, auto=True),
        default=default,
        metavar="N|2h|auto",
        help=f"how many observations, or how long, to drop first; default: {default}",
    )


def add_method(add: Callable[..., object], default: str | None, purpose: str) -> None:
    from ..inference.methods import METHODS

    add("--method", type=str.lower, choices=list(METHODS), default=default, help=purpose)
    add("--independent", action="store_true", help="each row is the result of its own replication")


def check_independent(arguments: Namespace) -> None:
    """Refuse the options that are about one long run."""
    if not arguments.independent:
        return
    batches = "replications need no batches"
    reasons = {
        "time": "a time average is of one run, and its rows are not replications",
        "batch_size": batches,
        "offset": batches,
        "beta": batches,
        "pool": "that is for files that each hold one long run; put all the rows in one file",
    }
    for name, why in reasons.items():
        if getattr(arguments, name, None):
            raise ValueError(f"--independent cannot go with --{name.replace('_', '-')}: {why}")
    if arguments.warmup not in (0, "auto"):
        raise ValueError(
            f"--independent cannot go with --warmup {arguments.warmup}: that would drop whole "
            f"replications; cut the warm-up inside each one"
        )
    if arguments.method not in (None, "ob1", "anytime"):
        raise ValueError(
            f"--independent cannot go with --method {arguments.method}: {batches}; "
            f"leave it out for the classical interval, or give --method anytime"
        )


def add_precision(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "when to stop", "Of the precisions and the threshold, any one suffices."
    ).add_argument
    add(
        "--relative",
        type=values.share,
        metavar="SHARE",
        help="the half-width wanted, as a share of the estimate, such as 5%%",
    )
    add("--absolute", type=values.positive, metavar="H", help="the half-width wanted")
    add(
        "--threshold",
        type=values.finite,
        metavar="VALUE",
        help="stop once the statistic is clearly above or below this",
    )
    add("--min-n", type=values.count(0), metavar="N", help="see at least N observations")
    add("--max-n", type=values.count(1), metavar="N", help="give up after N observations")
    add_confidence(add)
    add_warmup(add, "auto")
    add_method(
        add,
        None,
        "the interval of the live view, and of a result with no precision; anytime may be watched "
        "and acted on; default: robust",
    )


def add_dashboard(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--dashboard",
        nargs="?",
        const=0,
        type=values.count(0, 65535),
        metavar="PORT",
        help="serve a live page on this machine; default: a free port",
    )


def add_checkpoint(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--checkpoint",
        type=values.path,
        metavar="PATH",
        help="save the state here, and go on from it after a restart",
    )
