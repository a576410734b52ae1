"""Checks the files that a command is to read and write."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from glob import glob
from importlib.util import find_spec
from pathlib import Path


def expanded(paths: list[str]) -> list[str]:
    """With wildcards replaced by the files that they match, which Windows's shells leave to us."""
    if not sys.platform.startswith("win"):
        return paths
    # Brackets are plain characters there. A pattern that matches nothing is left, to be refused.
    found = [sorted(glob(path.replace("[", "[[]"))) if {*"*?"} & {*path} else [] for path in paths]
    return [each for path, matches in zip(paths, found, strict=True) for each in matches or [path]]


def check_inputs(paths: list[str]) -> None:
    """A wrong name at the end of the list should not wait for the files before it."""
    seen: set[object] = set()
    for path in paths:
        try:
            status = None if path == "-" else os.stat(path)
        except OSError as error:
            raise ValueError(f"{path}: {error.strerror}") from None
        identities: set[object] = {os.path.normcase(os.path.realpath(path)) if status else path}
        if status and status.st_ino and status.st_nlink != 1:
            # On Windows, a shared drive may give many files one inode.
            identities.add((status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns))
        if identities & seen:
            raise ValueError(f"{path}: this file is given twice")
        seen |= identities


def check_paths(arguments: Namespace, inputs: Iterable[str]) -> None:
    """Refuse now what would otherwise fail, or do harm, only after the long work."""
    if arguments.report and find_spec("matplotlib") is None:
        raise ValueError("--report needs Matplotlib; install obstream with its 'plot' extra")
    taken = {os.path.realpath(path): "an input" for path in inputs}
    for option in ("checkpoint", "report", "stop-file"):
        if not (given := getattr(arguments, option.replace("-", "_"), None)):
            continue
        path = Path(real := os.path.realpath(given))
        # A simulator may well be given the name of its stop file.
        is_passed_on = option == "stop-file" and arguments.command == "run"
        if real in taken and not (is_passed_on and taken[real] == "an input"):
            raise ValueError(f"--{option} {given} would overwrite {taken[real]}")
        if os.path.isdir(path):
            raise ValueError(f"--{option} {given} is a folder, not a file")
        if not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
            raise ValueError(f"--{option} {given}: its folder is missing, or cannot be written to")
        if option == "report" and _holds_other_data(path):
            raise ValueError(f"--report {given} would overwrite a file that is not a web page")
        taken[real] = f"the {option}"


def _holds_other_data(path: Path) -> bool:
    """As it does when the name is forgotten, in `--report run*.csv`."""
    is_page = path.suffix.lower() in (".html", ".htm")
    if is_page or not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return not b"<!doctype html".startswith(file.read(14).lower())
