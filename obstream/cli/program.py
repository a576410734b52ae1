"""Picks the subcommand, and turns whatever stops it into an exit status."""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn

from .commands import COMMANDS
from .output.terminal import tell
from .status import BAD_INPUT, INTERRUPTED, PIPE_CLOSED


class _CommandParser(argparse.ArgumentParser):
    """An argument parser that raises ValueError on bad usage, and does not exit."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # or -1e3 passes for an option

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


class _VersionAction(argparse.Action):
    """The action of --version, which prints the version and the backend."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        import obstream

        print(f"obstream {obstream.__version__} ({obstream.backend} backend)")
        parser.exit()


def _command(name: str) -> ModuleType:
    return import_module(f".commands.{name}", __package__)


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = _CommandParser(
        prog="obstream",
        description="Confidence intervals for dependent simulation output.",
        epilog="Exit status: 0 for success; 1 for a goal not reached, an alarm, a target not "
        "judged or --fail-if; 2 for bad usage or input.",
    )
    parser.add_argument(
        "--version", action=_VersionAction, nargs=0, help="show the version and exit"
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name in argv:  # the others cannot be the one asked for, and need not be imported
            _command(name).add_options(command)
        command.set_defaults(command=name)
    return parser


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    arguments, rest = _parser(argv).parse_known_args(argv)
    if "files" in arguments and not any(re.match("-.", each) for each in rest):
        from .paths import expanded

        # They may stand on both sides of an option.
        arguments.files = expanded(arguments.files + rest)
    elif rest:
        raise ValueError(
            f"unrecognized arguments: {' '.join(rest)} (see obstream {arguments.command} --help)"
        )
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and gives its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(_parse(sys.argv[1:] if argv is None else argv))
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except SystemExit as stop:  # after --help or --version
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return PIPE_CLOSED
    except OSError as error:
        tell(f"error: cannot write the output: {error.strerror or error}")
        _discard_output()
        return BAD_INPUT
    except (ValueError, MemoryError) as error:
        tell(f"error: {str(error) or 'out of memory'}")
        return BAD_INPUT


def _run(arguments: argparse.Namespace) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("default", RuntimeWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        return _command(arguments.command).run(arguments)


def _discard_output() -> None:
    """Python flushes standard output again as it exits, and would complain."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
