"""Runs one group for `--against`, on whichever version of the package it finds.

It prints each row as a line of JSON. Before each timing it prints an empty line, and waits for one.
"""

import importlib
import json
import sys
from dataclasses import asdict
from pathlib import Path

import obstream

from .timing import Scale


def main(group: str, repeats: str, divisor: str, checkout: str) -> None:
    if not Path(obstream.__file__).parents[1].samefile(checkout):
        sys.exit(f"Python found {obstream.__file__}, which is not in {checkout}.")
    channel, sys.stdout = sys.stdout, sys.stderr

    def take_turn() -> None:
        print(file=channel, flush=True)
        if not sys.stdin.readline():
            sys.exit()  # the comparison has been given up

    scale = Scale(int(repeats), int(divisor), peers=False, take_turn=take_turn)
    for row in importlib.import_module(f"{__package__}.groups.{group}").rows(scale):
        print(json.dumps([type(row).__name__, asdict(row)]), file=channel, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
