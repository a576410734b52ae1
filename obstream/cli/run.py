"""`obstream run`: a simulator, until its output has given a precise enough answer."""

from argparse import Namespace

from ..readers import ReadError
from . import live
from .paths import check_paths
from .pursuit import Pursuit
from .signals import Interruption
from .simulator import Simulator
from .source import Source
from .status import BAD_INPUT
from .terminal import tell

_LAST_WORDS = 0.3  # seconds for a simulator to exit, after printing what cannot be read


def run(arguments: Namespace) -> int:
    if arguments.simulator[:1] == ["--"]:
        del arguments.simulator[0]
    if not (command := arguments.simulator):
        raise ValueError("give the simulator's command, as in: obstream run --relative 5% -- ./sim")
    name = f"the output of {command[0]}"
    pursuit = Pursuit(arguments, command[0])
    if not pursuit.goal:
        raise ValueError("give --relative or --absolute, before the simulator's command")
    check_paths(arguments, command)

    with Interruption() as interruption:
        fault = failure = None
        relay = live.wanted(arguments)  # asked first, since the view stands in for standard error
        with interruption.firm(), live.view(arguments, pursuit.panel, pursuit.draw):
            simulator = Simulator(command, arguments.grace, relay_errors=relay)
            try:
                with Source(arguments, name, pipe=simulator.output) as source:
                    for chunk in source.chunks(interruption):
                        pursuit.panel.take(chunk, source)
                        if pursuit.done:
                            break
                failure = simulator.failure(0 if pursuit.done or interruption else arguments.grace)
            except ReadError as error:
                fault, failure = error, simulator.failure(_LAST_WORDS)
            finally:
                simulator.end()

        if fault:
            tell(f"error: {fault}")
        if failure:
            tell(f"warning: later, {failure}" if pursuit.done else f"error: {failure}")
        if not pursuit.begun and (fault or failure or interruption):
            return interruption.status(BAD_INPUT)
        if interruption:
            reason, cause = "interrupted", "Interrupted."
        elif failure:
            reason, cause = "failed", f"T{failure[1:]}."
        elif fault:
            reason, cause = "failed", "The simulator's output could not be read any further."
        else:
            reason, cause = "exhausted", "The simulator's output ended."
        status = pursuit.conclude(source, reason, cause)
        return interruption.status(BAD_INPUT if fault and not failure else status)
