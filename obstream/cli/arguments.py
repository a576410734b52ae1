"""Every command's options. Each command is run by the module of its name."""

import math
from argparse import REMAINDER, ArgumentParser
from collections.abc import Callable

from . import values

_METHODS = ["ob1", "ob2", "ob3"]


def _selection(parser: ArgumentParser) -> None:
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
        help="mean (the default), var, median, or a percentage as in p5, p99.9 and cvar95; "
        "may be repeated",
    )
    add(
        "--where",
        action="append",
        default=[],
        type=values.condition,
        metavar="COLUMN=VALUE",
        help="use only the rows with this value; may be repeated",
    )
    add("--by", metavar="COLUMN", help="one result for each value of this column")
    add("--time", metavar="COLUMN", help="a time average: each value holds until the next row")


def _form(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the input", "Its form is recognised unless given here.")
    add = group.add_argument
    add(
        "--skip-invalid", action="store_true", help="leave out and count cells that are not numbers"
    )
    add("--delimiter", type=values.delimiter, metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add = group.add_mutually_exclusive_group().add_argument
    add("--header", type=values.count(1), metavar="LINE", help="the line that names the columns")
    add("--no-header", dest="header", action="store_const", const=0, help="no line names them")


def _output(parser: ArgumentParser, json: str = "print JSON with all digits") -> None:
    group = parser.add_argument_group("the output")
    add = group.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help=json)
    add("--csv", action="store_true", help="print CSV with all digits")
    add = group.add_argument
    add("--report", type=values.path, metavar="OUT.html", help="also write a page with plots")
    add("-q", "--quiet", action="store_true", help="show no live view")


def _confidence(add: Callable[..., object]) -> None:
    add("--confidence", type=values.confidence, default=0.95, metavar="LEVEL", help="default: 95%%")


def _warmup(add: Callable[..., object], default: int | str) -> None:
    add(
        "--warmup",
        type=values.warmup,
        default=default,
        metavar="N|auto",
        help=f"how many observations to drop first; default: {default}",
    )


def _goal(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "when to stop", "With both precisions, either one suffices."
    ).add_argument
    add(
        "--relative",
        type=values.share,
        metavar="SHARE",
        help="the half-width wanted, as a share of the estimate, such as 5%%",
    )
    add("--absolute", type=values.positive, metavar="H", help="the half-width wanted")
    add("--min-n", type=values.count(0), metavar="N", help="see at least N observations")
    add("--max-n", type=values.count(1), metavar="N", help="give up after N observations")
    _confidence(add)
    _warmup(add, "auto")


def _checkpoint(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--checkpoint",
        type=values.path,
        metavar="PATH",
        help="save the state here, and go on from it after a restart",
    )


def _summary(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a file, or - for standard input")
    add("--pool", action="store_true", help="the files are independent runs of one model")
    _selection(parser)
    add = parser.add_argument_group("the interval").add_argument
    _warmup(add, 0)
    add(
        "--method",
        type=str.lower,
        choices=[*_METHODS, "robust"],
        default="ob1",
        help="robust allows for skew and ties; default: ob1",
    )
    _confidence(add)
    add("--beta", type=values.beta, help="the batch size as a share of the run; default: 0.2")
    add("--batch-size", type=values.count(1), metavar="M", help="a fixed batch size instead")
    add(
        "--offset",
        type=values.count(1),
        metavar="D",
        help="the distance between the starts of fixed batches; default: 1",
    )
    _output(parser)
    _form(parser)


def _run(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s (--relative SHARE | --absolute H) [options] -- COMMAND..."
    add = parser.add_argument
    add("simulator", nargs=REMAINDER, metavar="COMMAND", help="a program that prints rows")
    add(
        "--grace",
        type=values.between(0, 3600),
        default=3.0,
        metavar="SECONDS",
        help="how long it has between SIGTERM and SIGKILL; default: 3",
    )
    for add_group in (_goal, _selection, _output, _form):
        add_group(parser)


def _watch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a file, which need not exist yet, or - for standard input")
    add(
        "--idle",
        type=values.positive,
        metavar="SECONDS",
        help="stop once the file has had no new row for this long",
    )
    for add_group in (_checkpoint, _goal, _selection, _output, _form):
        add_group(parser)


def _monitor(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a file, or - for standard input")
    add("-f", "--follow", action="store_true", help="keep reading as the file grows")
    _checkpoint(parser)
    add("--prometheus", type=values.count(0, 65535), metavar="PORT", help="serve metrics here")
    add("--host", metavar="ADDRESS", help="where to serve them; default: 127.0.0.1")
    add = parser.add_argument_group("the alarms").add_argument
    add(
        "--window",
        type=values.count(1),
        default=1000,
        metavar="N",
        help="how many observations count as recent; default: 1000",
    )
    add(
        "--target",
        type=values.finite,
        metavar="VALUE",
        help="what the statistic should be; default: what it has been",
    )
    add(
        "--tolerance",
        type=values.between(0, 1e308),
        default=0.0,
        metavar="D",
        help="how far from the target it may lie; default: 0",
    )
    add(
        "--false-alarm-rate",
        type=values.share,
        default=0.01,
        metavar="RATE",
        help="false alarms for each window of observations; default: 0.01",
    )
    _selection(parser)
    _output(parser, json="print each alarm as a line of JSON")
    _form(parser)


def _critical(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--beta",
        type=values.share,
        required=True,
        metavar="B",
        help="the batch size over the number of observations",
    )
    add(
        "--batches",
        type=values.batches,
        default=math.inf,
        metavar="N",
        help="their number; default: inf, for full overlap",
    )
    _confidence(add)
    add("--method", type=str.lower, choices=_METHODS, default="ob1", help="default: ob1")
    add("--dim", type=values.count(1), default=1, help="the components of a region; default: 1")
    add("--norm", choices=["1", "2", "inf"], default="2", help="of that region; default: 2")
    add("--json", action="store_true", help="print JSON with all digits")


def _demo(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--load",
        type=values.between(0.01, 0.99),
        default=0.8,
        help="the share of time that the server is busy; default: 0.8",
    )
    add(
        "-n",
        "--customers",
        type=values.count(100, 10**9),
        default=10**8,
        metavar="N",
        help="the most waits to simulate; default: 1e8",
    )
    add(
        "--relative",
        type=values.share,
        default=0.025,
        metavar="SHARE",
        help="the half-width at which to stop, as a share of the mean; default: 2.5%%",
    )
    add("--seed", type=values.count(0), help="repeats a run; default: a new one each time")


COMMANDS = {
    "summary": ("Give confidence intervals for the columns of files.", _summary),
    "run": ("Run a simulator until the answer is precise enough.", _run),
    "watch": ("Follow a growing file until the answer is precise enough.", _watch),
    "monitor": ("Print an alarm when a statistic changes, or leaves a band.", _monitor),
    "critical": ("Give the critical value for a layout of batches.", _critical),
    "demo": ("Watch the interval narrow on a queue, and stop.", _demo),
}
