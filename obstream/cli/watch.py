"""`obstream watch`: a growing file, until it has given a precise enough answer."""

import math
import os
import time
from argparse import Namespace

from ..readers import ReadError
from . import live
from .paths import check_paths
from .pursuit import Pursuit
from .resuming import Keeper
from .signals import Interruption
from .source import Source, name_of
from .status import BAD_INPUT
from .terminal import tell


def run(arguments: Namespace) -> int:
    path = arguments.file
    if path == "-" and arguments.idle:
        raise ValueError("--idle needs a file; standard input is read until it ends")
    pursuit = Pursuit(arguments, name_of(path))
    check_paths(arguments, [path])
    keeper = Keeper(arguments, pursuit.panel)
    source = Source(arguments, path, follow=True, resume=keeper.position)
    if path != "-" and not os.path.exists(path) and not pursuit.done:
        tell(f"waiting for {path}, which does not exist yet")

    with Interruption() as interruption:
        reason, cause = "exhausted", "The input ended."
        try:
            with source, live.view(arguments, pursuit.panel, pursuit.draw):
                if not pursuit.done and _falls_idle(
                    arguments, source, pursuit, keeper, interruption
                ):
                    cause = f"There was no new row for {arguments.idle:g} s."
        except ReadError as error:
            tell(f"error: {error}")
            reason, cause = "failed", "The input could not be read any further."
        keeper.save()  # before concluding, so that a restart goes on with a rule that is not done
        if interruption:
            reason, cause = "interrupted", "Interrupted."
        if reason != "exhausted" and not pursuit.begun:
            return interruption.status(BAD_INPUT)
        status = pursuit.conclude(source, reason, cause)
        return interruption.status(BAD_INPUT if reason == "failed" else status)


def _falls_idle(
    arguments: Namespace,
    source: Source,
    pursuit: Pursuit,
    keeper: Keeper,
    interruption: Interruption,
) -> bool:
    """Reads until there is a reason to stop."""
    position, since = None, time.monotonic()
    for chunk in source.chunks(interruption):
        pursuit.panel.take(chunk, source)
        keeper.counted(chunk, source)
        if pursuit.done:
            break
        # By the position, since rows that --where turns down are new rows too.
        before, position = position, source.reader.position()
        if len(chunk) or position != before:
            since = time.monotonic()
        elif time.monotonic() - since >= (arguments.idle or math.inf):
            return True
    return False
