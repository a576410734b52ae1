"""`obstream watch`: a growing file, until it has given a precise enough answer."""

import math
import time
from argparse import ArgumentParser, Namespace

from .. import options, values
from ..output.terminal import tell


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a file, which need not exist yet, or - for standard input")
    add(
        "--idle",
        type=values.positive,
        metavar="SECONDS",
        help="stop once the file has had no new row for this long",
    )
    add(
        "--stop-file",
        type=values.path,
        metavar="PATH",
        help="create this file once the stopping rule is met, to ask the writer to stop",
    )
    options.add_checkpoint(parser)
    options.add_dashboard(parser)
    options.add_precision(parser)
    options.add_selection(parser)
    options.add_output(parser)
    options.add_form(parser)


def run(arguments: Namespace) -> int:
    from ...readers import ReadError
    from ..checkpointer import Checkpointer
    from ..output import dashboard, live
    from ..output.progress import ProgressView
    from ..output.text import goal_text
    from ..precision import conclude, measures_for
    from ..signals import Interruption
    from ..stop_file import StopFile

    if arguments.file == "-" and arguments.idle:
        raise ValueError("--idle needs a file; standard input is read until it ends")
    if arguments.stop_file and not goal_text(arguments):
        raise ValueError("--stop-file needs --relative, --absolute or --threshold, to say when")
    measures = measures_for(arguments)
    stop_file = StopFile(arguments.stop_file) if arguments.stop_file else None
    checkpointer = Checkpointer(arguments, add_options, measures, follow=True)
    source = checkpointer.source
    progress = ProgressView(arguments, measures, source.name)
    reason, cause = "exhausted", "The input ended."

    with Interruption() as interruption, dashboard.serving(arguments, measures):
        with checkpointer:  # saves before concluding, so that a restart finds the rules not done
            try:
                with source, live.view(arguments, measures, progress.draw):
                    position, since = None, time.monotonic()
                    for chunk in measures.read(source, interruption):
                        checkpointer.after(chunk)
                        # By the position, since rows that --where turns down are new rows too.
                        before, position = position, source.reader.position()
                        if len(chunk) or position != before:
                            since = time.monotonic()
                        elif time.monotonic() - since >= (arguments.idle or math.inf):
                            cause = f"There was no new row for {arguments.idle:g} s."
                            break
            except ReadError as error:
                tell(f"error: {error}")
                reason, cause = "failed", "The input could not be read any further."
        if stop_file and measures.done and stop_file.create():
            tell(f"created {arguments.stop_file}; remove it before the next run")
        unreadable = reason == "failed"
        return conclude(arguments, measures, source, interruption, reason, cause, unreadable)
