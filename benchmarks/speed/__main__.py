"""Print obstream's speed beside its peers', as Markdown."""

import argparse
import importlib
import pkgutil
import sys

from . import groups
from .report import markdown
from .timing import FULL, QUICK


def main() -> None:
    known = [module.name for module in pkgutil.iter_modules(groups.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("group", nargs="*", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    arguments = parser.parse_args()
    for name in arguments.group:
        if name not in known:
            parser.error(f"group must be one of {', '.join(known)}, not {name!r}")

    scale, rows = QUICK if arguments.quick else FULL, []
    for name in arguments.group or known:
        print(f"Measuring {name}...", file=sys.stderr)
        rows += importlib.import_module(f"{groups.__name__}.{name}").rows(scale)
    print(markdown(rows, scale))


if __name__ == "__main__":
    main()
