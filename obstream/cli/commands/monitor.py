"""`obstream monitor`: alarms, printed as they are raised."""

from argparse import ArgumentParser, Namespace

from .. import options, values
from ..status import FELL_SHORT, SUCCESS

_WINDOW = 1000


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a file, or - for standard input")
    add("-f", "--follow", action="store_true", help="keep reading as the file grows")
    options.add_checkpoint(parser)
    options.add_dashboard(parser)
    add("--prometheus", type=values.count(0, 65535), metavar="PORT", help="serve metrics here")
    add("--host", metavar="ADDRESS", help="where to serve them; default: 127.0.0.1")
    add = parser.add_argument_group("the alarms").add_argument
    add(
        "--window",
        type=values.length(1, auto=True),
        metavar="N|6h|auto",
        help="how many observations, or how long, count as recent; auto watches several scales; "
        f"default: {_WINDOW}, or with --period auto",
    )
    add(
        "--period",
        action="append",
        type=values.period,
        metavar="N|1d",
        help="the length of a cycle to learn and take out; may be repeated",
    )
    add(
        "--warmup",
        type=values.length(0),
        metavar="N|2h",
        help="how many observations, or how long, to ignore first; default: 0",
    )
    add(
        "--watch-for",
        type=values.alarm_kinds,
        metavar="KINDS",
        help="what raises an alarm: any of change,gap,frozen; default: change",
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
    options.add_selection(parser)
    options.add_output(parser, json="print each alarm as a line of JSON")
    options.add_form(parser)


def run(arguments: Namespace) -> int:
    from ...monitoring import Monitor
    from ..alarms import AlarmPrinter
    from ..checkpointer import Checkpointer
    from ..clock import clock_column
    from ..measures import MeasureSet
    from ..output import dashboard, live, metrics
    from ..signals import Interruption

    if arguments.tolerance and arguments.target is None:
        raise ValueError("--tolerance needs a --target to lie round")
    if arguments.host is not None and arguments.prometheus is None:
        raise ValueError("--host needs --prometheus PORT")
    if arguments.host == "":
        raise ValueError("--host must be an address, such as 127.0.0.1, not ''")
    if "gap" in (arguments.watch_for or ()) and clock_column(arguments) is None:
        raise ValueError("--watch-for gap needs --clock COLUMN, to give each row's time")
    if arguments.window is None:
        arguments.window = "auto" if arguments.period else _WINDOW
    settings = options.given(arguments, "window", "period", "warmup", "watch_for")
    settings |= options.given(arguments, "target", "tolerance", "false_alarm_rate")
    measures = MeasureSet(arguments, lambda statistic: Monitor(statistic, **settings))
    checkpointer = Checkpointer(arguments, add_options, measures, follow=arguments.follow)
    source = checkpointer.source

    with (
        Interruption() as interruption,
        metrics.serving(arguments, measures),
        dashboard.serving(arguments, measures),
    ):
        alarms = AlarmPrinter(arguments, measures, source)
        with checkpointer, source, live.view(arguments, measures, alarms.draw):
            for chunk in source.chunks(interruption):
                # Alarms are printed before they are saved, so that a kill loses none.
                checkpointer.after(chunk, urgent=alarms.update(chunk))
        if measures.begun:
            alarms.conclude()
        elif not interruption:
            raise source.fault("there are no observations")
        return interruption.status(FELL_SHORT if alarms.count or alarms.unjudged() else SUCCESS)
