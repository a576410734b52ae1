"""Rerun the papers' experiments, and print obstream's figures beside theirs, as Markdown."""

from ..replication import main
from . import experiments

if __name__ == "__main__":
    main("benchmarks.published", __doc__, experiments)
