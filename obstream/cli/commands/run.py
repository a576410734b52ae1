"""`obstream run`: a simulator, until its output has given a precise enough answer."""

import sys
from argparse import REMAINDER, ArgumentParser, Namespace

from .. import options, values
from ..output.terminal import tell

_EXIT_AFTER_FAULT = 0.3  # seconds to wait for a simulator: what could not be read may be its crash


def add_options(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s (--relative SHARE | --absolute H | --threshold VALUE) [options] -- COMMAND..."
    )
    add = parser.add_argument
    add("simulator", nargs=REMAINDER, metavar="COMMAND", help="a program that prints rows")
    add(
        "--grace",
        type=values.between(0, 3600),
        default=3.0,
        metavar="SECONDS",
        help="how long it has to stop when asked, and again after SIGTERM; default: 3",
    )
    add(
        "--stop-signal",
        type=values.signal_name,
        metavar="NAME",
        help="ask it to stop with this signal, such as INT or USR1, before SIGTERM",
    )
    add(
        "--stop-file",
        type=values.path,
        metavar="PATH",
        help="ask it to stop by creating this file, before SIGTERM",
    )
    options.add_dashboard(parser)
    options.add_precision(parser)
    options.add_selection(parser)
    options.add_output(parser)
    options.add_form(parser)


def run(arguments: Namespace) -> int:
    from ...readers import ReadError
    from ..inputs import NamedInput
    from ..output import dashboard, live
    from ..output.progress import ProgressView
    from ..output.text import goal_text, sentence
    from ..paths import check_paths
    from ..precision import conclude, measures_for
    from ..signals import Interruption
    from ..simulator import Simulator
    from ..stop_file import StopFile

    if arguments.simulator[:1] == ["--"]:
        del arguments.simulator[0]
    if not (command := arguments.simulator):
        raise ValueError("give the simulator's command, as in: obstream run --relative 5% -- ./sim")
    measures = measures_for(arguments)
    if not goal_text(arguments):
        raise ValueError(
            "give --relative, --absolute or --threshold, before the simulator's command"
        )
    if arguments.stop_signal and sys.platform == "win32":
        raise ValueError("--stop-signal does not work on Windows; give --stop-file")
    check_paths(arguments, command)
    stop_file = StopFile(arguments.stop_file) if arguments.stop_file else None
    name, progress = f"the output of {command[0]}", ProgressView(arguments, measures, command[0])

    with Interruption() as interruption, dashboard.serving(arguments, measures):
        fault = failure = None
        relay = live.wanted(arguments)  # asked first, since the view stands in for standard error
        with interruption.ignoring_repeats(), live.view(arguments, measures, progress.draw):
            simulator = Simulator(command, arguments.grace, relay_errors=relay)
            try:
                with NamedInput(arguments, name, pipe=simulator.output) as source:
                    for _ in measures.read(source, interruption):
                        pass
                failure = simulator.failure(0 if measures.done or interruption else arguments.grace)
            except ReadError as error:
                fault, failure = error, simulator.failure(_EXIT_AFTER_FAULT)
            finally:
                simulator.end(arguments.stop_signal, stop_file)

        reason, cause = "exhausted", "The simulator's output ended."
        if fault:
            tell(f"error: {fault}")
            reason, cause = "failed", "The simulator's output could not be read any further."
        if failure:
            tell(f"warning: later, {failure}" if measures.done else f"error: {failure}")
            reason, cause = "failed", sentence(failure)
        unreadable = bool(fault) and not failure
        return conclude(arguments, measures, source, interruption, reason, cause, unreadable)
