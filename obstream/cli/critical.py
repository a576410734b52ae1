"""`obstream critical`: one critical value."""

from argparse import Namespace

from ..critical import critical_value
from .export import as_json
from .status import SUCCESS


def run(arguments: Namespace) -> int:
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
