"""Print how often obstream's intervals hold a known truth, as Markdown."""

from ..replication import main
from . import studies

if __name__ == "__main__":
    main("benchmarks.coverage", __doc__, studies)
