"""What a fresh process pays: the import, and the first reads."""

import compileall
from functools import partial
from pathlib import Path

import obstream

from ..timing import PROCESS, Figure, beside, best, seconds_in_fresh_process

SETUP = """
import obstream as ob
from obstream import Stream
from obstream.testbed import MM1
waits = {process!r}.sample({n}, rng=1).tolist()
"""
READS = """
stream = Stream(ob.{arguments})
for wait in waits:
    stream.update(wait)
    stream.half_width
"""


def rows(scale):
    # An installed package comes with its bytecode, as NumPy does.
    compileall.compile_dir(Path(obstream.__file__).parent, quiet=1)
    for statement in ("import obstream", "from obstream import Stream"):
        ours, numpys = beside(
            scale,
            partial(seconds_in_fresh_process, statement),
            partial(seconds_in_fresh_process, "import numpy"),
        )
        note = f"{ours / numpys:.2f} times `import numpy`"
        yield Figure(f"`{statement}`", 1e3 * ours, "ms", note)
    n = scale.size(10_000)
    setup = SETUP.format(process=PROCESS, n=n)
    for arguments in ("Mean()", "Quantile(0.9)", "Mean(), batch_size=1000"):
        reads = partial(seconds_in_fresh_process, READS.format(arguments=arguments), setup)
        yield Figure(
            f"`Stream({arguments})`, the first {n:,} updates and reads in a fresh process",
            best(scale, reads)[0],
            unit="s",
        )
