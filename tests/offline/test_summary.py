"""`summary` on every kind of container, and its chains beside ArviZ's."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

import obstream as ob
from obstream.testbed import AR1

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # it announces its next version
    import arviz
    import xarray

DRAWS = np.array([AR1(0.5).sample(1001, rng=seed) for seed in range(4)])
COLUMNS = {"a": DRAWS[0], "b": DRAWS[1]}


def codes(row):
    return [each.code for each in row.problems]


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (COLUMNS, None),
        (pd.DataFrame(COLUMNS), None),
        (pl.DataFrame({**COLUMNS, "c": DRAWS[2]}), ["a", "b"]),
        (pd.DataFrame(COLUMNS).to_dict("records"), None),
        (DRAWS[:2].T, ["a", "b"]),
        (xarray.Dataset({name: ("time", x) for name, x in COLUMNS.items()}), None),
    ],
)
def test_each_row_is_that_columns_interval(data, names):
    found = ob.summary(data, [ob.Mean(), "p90"], names=names, warmup=5)
    assert list(found) == ["a.mean", "a.p90", "b.mean", "b.p90"]
    assert found["b.p90"].interval == ob.interval(DRAWS[1], ob.Quantile(0.9), warmup=5)
    assert found.to_frame().loc["a.mean", "estimate"] == pytest.approx(DRAWS[0, 5:].mean())
    assert found["a.mean"].effective_n == pytest.approx(1000 / 3, rel=0.4)


def test_statistics_by_name_and_of_pairs():
    found = ob.summary({**COLUMNS, "both": DRAWS[:2].T + 9}, {"b": "var", "both": ob.Ratio()})
    assert list(found) == ["b.var", "both.ratio"]


def test_columns_of_text_are_left_out_with_a_warning():
    with pytest.warns(RuntimeWarning, match=r"\['desk'\] are not numbers"):
        assert list(ob.summary(pd.DataFrame({"desk": "east", "a": DRAWS[0]}))) == ["a.mean"]


@pytest.mark.parametrize(
    "chains",
    [
        DRAWS,
        DRAWS + np.eye(4, 1),
        DRAWS * (1 + 2 * np.eye(4, 1)),
        DRAWS.round(),
        np.exp(DRAWS[:2, :40]),
    ],
)
def test_r_hat_is_arvizs(chains):
    found = ob.summary(chains, chain_axis=0, warmup=2)["x"]
    assert found.r_hat == pytest.approx(arviz.rhat(chains[:, 2:]), abs=1e-9)
    assert found.interval.estimate == pytest.approx(chains[:, 2:].mean())


def test_chains_that_disagree_are_flagged():
    assert codes(ob.summary(DRAWS, chain_axis=0)["x"]) == []
    for chains in DRAWS + np.eye(4, 1), DRAWS * (1 + 2 * np.eye(4, 1)):
        assert codes(ob.summary(chains, chain_axis=0)["x"]) == ["chains_disagree"]


def test_chains_in_every_form():
    row = ob.summary(DRAWS, chain_axis=0)["x"]
    long = pd.DataFrame({"chain": np.arange(4).repeat(1001), "x": DRAWS.ravel()})
    flipped = xarray.DataArray(DRAWS.T, dims=["draw", "chain"])
    for data, axis in (DRAWS.T, -1), (list(DRAWS), 0), (long, "chain"), (flipped, None):
        assert ob.summary(data, chain_axis=axis)["x"] == row
    theta = np.stack([DRAWS + 1, DRAWS], axis=-1)
    names = {"coords": {"desk": ["east", "west"]}, "dims": {"theta": ["desk"]}}
    found = ob.summary(arviz.from_dict(posterior={"mu": DRAWS, "theta": theta}, **names))
    assert list(found) == ["mu.mean", "theta[east].mean", "theta[west].mean"]
    assert found["mu"] == found["theta[west]"] == row
    assert "r_hat" in str(found).splitlines()[0]


@pytest.mark.parametrize("read", [ob.interval, ob.summary, ob.Stream().update_many])
def test_an_array_on_its_side_is_warned_of(read):
    with pytest.warns(RuntimeWarning, match=r"shape \(4, 120\), which is read as 4 observations"):
        read(DRAWS[:, :120])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (COLUMNS, {"names": ["c"]}, "one of 'a', 'b', not 'c'"),
        (COLUMNS, {"names": "a"}, "names must be a list"),
        (DRAWS.T, {"names": ["a"] * 3}, "3 entries, but the data have 4 columns"),
        (DRAWS, {"chain_axis": 2}, "chain_axis must be one of the 2 axes"),
        (COLUMNS, {"chain_axis": 0}, "needs an axis of draws"),
        (DRAWS, {"chain_axis": 0, "method": "robust"}, "pooled by ob1"),
        ({"a": [1, np.nan]}, {}, r"a\[1\] is nan"),
        ({}, {}, "at least one column"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ob.summary(data, **options)
