"""Compares what obstream does with a record of what it did, or makes such a record.

    python tests/released/compare.py                     every group, against recorded.json
    python tests/released/compare.py --record -- rules   after a deliberate change to that group
    python tests/released/compare.py --wide --record FILE    many more cases, before a rewrite
    python tests/released/compare.py --wide --compare FILE   and after it

A case with "random" in its name rests on NumPy's generators. It is left out if they no longer give
the numbers that they gave for the record.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.path[0] = str(Path(__file__).parents[1])

import numpy as np

import obstream as ob
from released.cases import GROUPS
from released.recording import differences, outcome, plain

RECORDED = Path(__file__).with_name("recorded.json")
GENERATORS = "NumPy's generators"


def draws():
    rng = np.random.default_rng(0).spawn(1)[0]
    normals = [rng.standard_normal(999), rng.standard_normal(999, np.float32)]
    others = [rng.random(999), rng.exponential(size=999), rng.integers(99, size=999)]
    return plain([each[-1] for each in [*normals, *others, rng.poisson(20, 999)]])


def run(group, wide=False, matching=""):
    record = {GENERATORS: draws()}
    for name, *call in GROUPS[group](wide):
        assert name not in record, f"two cases are named {name}"
        if matching in name:
            record[name] = outcome(*call)
    return record


def changes(old, new, matching=""):
    """The differences of each case that has any."""
    same_draws = old[GENERATORS] == new[GENERATORS]
    found = {
        name: list(differences(old[name], new[name])) if name in new else ["the case is gone"]
        for name in old
        if name != GENERATORS and matching in name and (same_draws or "random" not in name)
    }
    return {name: lines for name, lines in found.items() if lines}


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def write(path, records):
    """One case a line, so that a change to the record can be reviewed."""

    def text(value):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)

    def block(lines):
        return "{\n" + ",\n".join(f"{text(name)}: {line}" for name, line in lines) + "\n}"

    groups = [
        (group, block((name, text(value)) for name, value in record.items()))
        for group, record in records.items()
    ]
    path.write_text(block(groups) + "\n", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("groups", nargs="*", metavar="GROUP", help=f"default: all of {', '.join(GROUPS)}")
    add("--wide", action="store_true", help="run every case, not the suite's selection")
    add("--compare", type=Path, default=RECORDED, metavar="FILE")
    add("--record", type=Path, nargs="?", const=RECORDED, metavar="FILE", help="keeps other groups")
    add("-k", default="", metavar="TEXT", help="compare only the cases with this in their names")
    add("--most", type=int, default=12, metavar="N", help="the cases to show of each group")
    options = parser.parse_args()
    path = options.record or options.compare
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"there is no group {unknown.pop()}")
    if (options.wide and path == RECORDED) or (options.record and options.k):
        parser.error("--wide needs a FILE of its own, and --record takes whole groups")

    print(f"{Path(ob.__file__).parent}, {ob.backend} backend")
    records = {} if options.record and not path.exists() else read(path)
    differing = 0
    for group in options.groups or GROUPS:
        start = time.process_time()
        new = run(group, options.wide, options.k)
        found = {} if options.record else changes(records[group], new, options.k)
        seconds = time.process_time() - start
        print(f"{group}: {len(new) - 1} cases, {len(found)} differ, {seconds:.1f} s", flush=True)
        for name, lines in list(found.items())[: options.most]:
            more = [f"and {len(lines) - 3} more"] * (len(lines) > 3)
            print(f"  {name}", *lines[:3], *more, sep="\n      ")
        differing += len(found)
        records[group] = new
    if options.record:
        write(path, records)
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
