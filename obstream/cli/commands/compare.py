"""`obstream compare`: how one run differs from another, with an exit status that gates a build."""

from argparse import ArgumentParser, Namespace

from .. import options, values
from ..output.terminal import tell
from ..status import BAD_INPUT, FELL_SHORT, SUCCESS


def add_options(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s (A B | FILE --by COLUMN [--between A B]) [options]"
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="the baseline first; - for standard input")
    add = parser.add_argument_group("the comparison").add_argument
    add(
        "--between",
        nargs=2,
        metavar=("A", "B"),
        help="with one file, two values of the first --by, the baseline first; "
        "default: its only two, in order of appearance",
    )
    add(
        "--paired",
        action="store_true",
        help="for common seeds: match rows by position, or replications by label",
    )
    add("--ratio", action="store_true", help="give B / A, and not B - A")
    add(
        "--margin",
        type=values.margin,
        metavar="M",
        help="the largest difference that does not matter; with --ratio, a share such as 5%%",
    )
    add(
        "--fail-if",
        action="append",
        default=[],
        choices=["higher", "lower", "different", "undecided"],
        help="exit with status 1 if B is so in any result; may be repeated",
    )
    options.add_selection(parser)
    add = parser.add_argument_group("the interval").add_argument
    options.add_warmup(add, 0)
    options.add_method(add, None, "anytime holds however often you look; default: robust")
    options.add_replication(add)
    options.add_confidence(add)
    add("--simultaneous", action="store_true", help="the level holds for all results at once")
    options.add_output(parser)
    options.add_form(parser)


def run(arguments: Namespace) -> int:
    from ..output.results import publish
    from ..paths import check_inputs, check_paths
    from ..precision import stream_maker
    from ..sides import SideReader
    from ..signals import Interruption
    from ..verdicts import compared, conclusion

    _check_sides(arguments)
    _check_margin(arguments)
    options.check_replication(arguments, None)
    reader = SideReader(arguments, stream_maker(arguments))
    check_inputs(arguments.files)
    check_paths(arguments, arguments.files)
    with Interruption() as interruption:
        if (sides := reader.read(interruption)) is None:
            tell("interrupted before both sides were read, so there is no comparison")
            return interruption.status(BAD_INPUT)
        rows = compared(arguments, sides)
        publish(arguments, rows, reader.warnings, conclusion(arguments, rows))
        return interruption.status(FELL_SHORT if any(row.failed for row in rows) else SUCCESS)


def _check_sides(arguments: Namespace) -> None:
    count, between = len(arguments.files), arguments.between
    if count > 2:
        raise ValueError(f"compare takes two files, or one with --by, not {count:,}")
    if count == 1 and not arguments.by:
        raise ValueError("give a second file, or --by COLUMN to compare two values of a column")
    if between and count == 2:
        raise ValueError("--between names two values of --by in one file, but there are two files")
    if between and between[0] == between[1]:
        raise ValueError(f"--between needs two different values, not {between[0]!r} twice")
    if arguments.paired and arguments.time is not None and arguments.replication is None:
        raise ValueError("--paired cannot go with --time: two runs' rows fall at different times")


def _check_margin(arguments: Namespace) -> None:
    if (margin := arguments.margin) is None:
        return
    if margin.is_percentage and not arguments.ratio:
        raise ValueError(f"--margin {margin} is a share, so it needs --ratio")
    if arguments.ratio and not margin.is_percentage and margin.size >= 1:
        raise ValueError(
            f"with --ratio the margin is a share, so --margin {margin} would be "
            f"{100 * margin.size:.10g}%; write it as a percentage, such as {margin}%"
        )
