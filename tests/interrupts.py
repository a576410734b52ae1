"""Ctrl-C between any two lines of the package."""

import contextlib
import sys
from pathlib import Path

import numpy as np

import obstream as ob

PACKAGE = str(Path(ob.__file__).parent)


@contextlib.contextmanager
def interrupt_at(line):
    """Counts the package's lines as they run, and interrupts before this one.

    It gives a list of the count, and of the count at which each line of the source last ran.
    """
    count = [0, {}]

    def trace(frame, event, _):
        if not frame.f_code.co_filename.startswith(PACKAGE):
            return None
        count[0] += event == "line"
        if event == "line":
            count[1][frame.f_code.co_filename, frame.f_lineno] = count[0]
        if event == "line" and count[0] == line:
            raise KeyboardInterrupt
        return trace

    usual = sys.gettrace()
    sys.settrace(trace)
    try:
        with contextlib.suppress(KeyboardInterrupt), np.errstate():
            yield count
    finally:
        sys.settrace(usual)
