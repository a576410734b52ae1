"""Speed against peers in the same run: `python -m benchmarks.speed --help`."""
