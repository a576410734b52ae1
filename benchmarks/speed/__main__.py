"""Print obstream's speed beside its peers', or beside another version's, as Markdown."""

import argparse
import importlib
import pkgutil
import sys
from dataclasses import replace

from . import groups, versions
from .report import markdown
from .timing import FULL, QUICK


def main() -> None:
    known = [module.name for module in pkgutil.iter_modules(groups.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    add = parser.add_argument
    add("group", nargs="*", help=f"any of {', '.join(known)}; all by default")
    add("--quick", action="store_true", help="tiny sizes, to see that it runs")
    add(
        "--against", metavar="COMMIT", help="compare with this commit, or a built checkout's folder"
    )
    add("--rounds", type=int, metavar="N", help=f"a time is the best of N; default: {FULL.repeats}")
    arguments = parser.parse_intermixed_args()
    for name in arguments.group:
        if name not in known:
            parser.error(f"group must be one of {', '.join(known)}, not {name!r}")

    scale, names, rows = QUICK if arguments.quick else FULL, arguments.group or known, []
    if arguments.rounds is not None:
        if arguments.rounds < 1:
            parser.error(f"--rounds must be at least 1, not {arguments.rounds}")
        scale = replace(scale, repeats=arguments.rounds)
    if arguments.against:
        sys.exit(versions.compare(arguments.against, names, scale))
    for name in names:
        print(f"Measuring {name}...", file=sys.stderr)
        rows += importlib.import_module(f"{groups.__name__}.{name}").rows(scale)
    print(markdown(rows, scale))


if __name__ == "__main__":
    main()
