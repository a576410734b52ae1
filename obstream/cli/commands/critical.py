"""`obstream critical`: one critical value."""

import math
from argparse import ArgumentParser, Namespace

from .. import options, values
from ..status import SUCCESS


def add_options(parser: ArgumentParser) -> None:
    from ...inference.methods import EXACT_METHODS

    add = parser.add_argument
    add(
        "--beta",
        type=values.share,
        required=True,
        metavar="B",
        help="the batch size over the number of observations",
    )
    add(
        "--batches",
        type=values.batches,
        default=math.inf,
        metavar="N",
        help="their number; default: inf, for full overlap",
    )
    options.add_confidence(add)
    add("--method", type=str.lower, choices=list(EXACT_METHODS), default="ob1", help="default: ob1")
    add("--dim", type=values.count(1), default=1, help="the components of a region; default: 1")
    add("--norm", choices=["1", "2", "inf"], default="2", help="of that region; default: 2")
    add("--json", action="store_true", help="print JSON with all digits")


def run(arguments: Namespace) -> int:
    from ...inference.critical_values import critical_value
    from ..output.export import as_json

    asked = {
        "beta": arguments.beta,
        "batches": arguments.batches,
        "confidence_level": arguments.confidence,
        "method": arguments.method,
        "dim": arguments.dim,
        "norm": float(arguments.norm),
    }
    value = critical_value(**asked)
    if arguments.json:
        print(as_json({"critical_value": value, **asked}))
    else:
        print(f"{value:.7g}" if arguments.dim == 1 else f"{value:.3g}")  # the second is simulated
    return SUCCESS
