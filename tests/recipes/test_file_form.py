"""The form that the recipe adds works wherever a built-in text form does."""

import gzip
import json

import numpy as np
import pytest

TIMES = (10 + np.random.default_rng(0).exponential(size=600)).round(3)
LINES = [
    "PING 192.0.2.1 (192.0.2.1) 56(84) bytes of data.\n",
    *(f"64 bytes from 192.0.2.1: icmp_seq={i} ttl=57 time={x} ms\n" for i, x in enumerate(TIMES)),
]


@pytest.fixture(scope="module")
def package(follow):
    return follow("how-to/add-a-file-form.md")


def result(package, *arguments):
    done = package.command(*arguments, "--warmup", 0, "--json")
    (item,) = json.loads(done.stdout)["results"]
    return (item["n"], item["estimate"]), done.stderr


def test_summary(package):
    text = "".join([*LINES[:5], "Request timeout for icmp_seq 4\n", *LINES[5:]])
    (package.folder / "lossy.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    found, warnings = result(package, "summary", "lossy.gz")
    assert found == pytest.approx((600, TIMES.mean()), rel=1e-12)
    assert "left out line 6, which is no reply" in warnings


def test_watch_goes_on_from_a_checkpoint_in_the_middle_of_a_line(package):
    path = package.folder / "growing.log"
    watch = ["watch", path.name, "--checkpoint", "state", "--idle", 0.01]
    path.write_text("".join(LINES[:251])[:-6])
    assert result(package, *watch)[0] == pytest.approx((249, TIMES[:249].mean()), rel=1e-12)
    path.write_text("".join(LINES))
    found, messages = result(package, *watch)
    assert found == pytest.approx((600, TIMES.mean()), rel=1e-12)
    assert "going on from the checkpoint" in messages
    assert "replaced" not in messages
