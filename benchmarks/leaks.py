"""Looks for leaks: 1e8 updates, through streams that are made, read and thrown away.

    python -m benchmarks.leaks

It watches the resident memory of the process, which includes what the compiled loops allocate.
Linux only.
"""

import gc
import os
import sys
from pathlib import Path

import obstream as ob

ROUNDS, EACH = 250, 100_000
MOST_GROWTH = 4e6  # bytes; one lost buffer a stream, or a byte in ten updates, would pass this


def resident():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def one_round(waits, lasting):
    fresh = [
        ob.Stream(ob.Mean(), batch_size=1000),
        ob.Stream(ob.Quantile(0.9), batch_size=3000),
        ob.Stream(ob.CVaR(0.9), batch_size=3000, offset=10),
    ]
    for stream in (*fresh, lasting):
        for wait in waits[:-20]:
            stream.update(wait + 0.0)  # a new float, which a lost reference would keep
        for wait in waits[-20:]:
            stream.update(wait)
            assert stream.estimate > stream.half_width > 0


def main():
    waits = ob.testbed.MM1(0.5).sample(EACH, rng=1).tolist()
    lasting, sizes = ob.Stream(ob.Quantile(0.9), window=50_000), []
    for _ in range(ROUNDS):
        one_round(waits, lasting)
        sizes.append(resident())
    growth = min(sizes[-25:]) - min(sizes[10:35])
    print(f"Resident memory grew by {growth / 1e6:.2f} MB over {4 * ROUNDS * EACH:,} updates")
    sys.exit(growth > MOST_GROWTH)


if __name__ == "__main__":
    main()
