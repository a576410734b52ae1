"""The command on long and wide files: time beside pandas, peak memory, and how soon it starts.

The command and its peer are timed as whole processes; the reader and its peer after their imports.
"""

import compileall
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import obstream

from ..timing import Comparison, Figure, beside, seconds, seconds_in_fresh_process

COMMAND = [sys.executable, "-m", "obstream"]
FORMS = {"6 decimals": "{:.6f}", "17 digits": "{!r}", "`%.18e`": "{:.18e}"}
# A child's peak starts at its parent's size, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write(path, waits, form, copies):
    text = "".join(f"{step},{form.format(wait)}\n" for step, wait in enumerate(waits.tolist()))
    with open(path, "w") as file:
        file.writelines(["step,wait\n", *[text] * copies])


def whole_process(command):
    return seconds(partial(subprocess.run, command, check=True, capture_output=True))


def peak_megabytes(command):
    peak = int(subprocess.check_output([sys.executable, "-c", MEASURE, *command]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def json_lines(scale, path, waits):
    row = '{{"step": {}, "wait": {:.6f}, "service": {:.6f}, "queue": {:.0f}}}\n'
    with open(path, "w") as file:
        pairs = enumerate(zip(waits.tolist(), waits[::-1].tolist(), strict=True))
        file.writelines(row.format(step, wait, other, 2 * wait) for step, (wait, other) in pairs)
    peer = f"import pandas; pandas.read_json({path!r}, lines=True)"
    for what, columns in ("a JSON Lines field", ["-c", "wait"]), ("all JSON Lines fields", []):
        ours, theirs = beside(
            scale,
            partial(whole_process, [*COMMAND, "summary", path, *columns]),
            partial(whole_process, [sys.executable, "-c", peer]),
        )
        work = f"`obstream summary` of {what}, with start-up"
        yield Comparison(work, len(waits), ours, "`pandas.read_json`", theirs)


def wide_table(scale, path, width):
    table = np.random.default_rng(0).normal(size=(5000, width))
    names = ",".join(f"x{index}" for index in range(width))
    np.savetxt(path, table, fmt="%.6f", delimiter=",", header=names, comments="")
    ours, theirs = beside(
        scale,
        partial(whole_process, [*COMMAND, "summary", path]),
        partial(whole_process, [sys.executable, "-c", f"import pandas; pandas.read_csv({path!r})"]),
    )
    work = f"`obstream summary` of a CSV of {width:,} columns, with start-up"
    return Comparison(work, table.size, ours, "`pandas.read_csv`", theirs)


def rows(scale):
    compileall.compile_dir(Path(obstream.__file__).parent, quiet=1)
    waits = scale.waits(1e6)
    n = 10 * len(waits)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "waits.csv"))
        summary = [*COMMAND, "summary", path, "-c", "wait"]
        peer = f"pandas.read_csv({path!r}, usecols=['wait'])"
        read = f"for _ in read({path!r}, 'wait'): pass"
        for name, form in FORMS.items():
            write(path, waits, form, 10)
            ours, theirs = beside(
                scale,
                partial(whole_process, summary),
                partial(whole_process, [sys.executable, "-c", f"import pandas; {peer}"]),
            )
            work = f"`obstream summary` of a CSV column, {name}, with start-up"
            yield Comparison(work, n, ours, "`pandas.read_csv`", theirs)
            ours, theirs = beside(
                scale,
                partial(seconds_in_fresh_process, read, "from obstream import read"),
                partial(seconds_in_fresh_process, peer, "import pandas"),
            )
            work = f"`obstream.read` of a CSV column, {name}"
            yield Comparison(work, n, ours, "`pandas.read_csv`", theirs)
        yield from json_lines(scale, str(Path(folder, "waits.jsonl")), waits)
        yield wide_table(scale, path, max(2, len(waits) // 1000))
        for copies in (10, scale.long(100)):
            write(path, waits, FORMS["6 decimals"], copies)
            what = f"Peak memory of `obstream summary`, {copies * len(waits):,} rows"
            yield Figure(what, peak_megabytes(summary), "MB")
    ours, numpys = beside(
        scale,
        partial(whole_process, [*COMMAND, "--help"]),
        partial(whole_process, [sys.executable, "-c", "import numpy"]),
    )
    yield Figure("`obstream --help`", 1e3 * ours, "ms", f"{ours / numpys:.2f} times `import numpy`")
