"""Periodic columns and --weight, against direct sums."""

import numpy as np
import pytest

PERIODIC = "#! FIELDS time phi\n#! SET min_phi -pi\n#! SET max_phi pi\n"


def angles(seed, n=400):
    return np.angle(np.exp(1j * np.random.default_rng(seed).normal(3.0, 0.3, n)))


def direction(values):
    return pytest.approx(np.angle(np.exp(1j * values).mean()))


def colvar(path, values, header=PERIODIC):
    path.write_text(header + "".join(f"{t} {x!r}\n" for t, x in enumerate(values.tolist())))
    return path


def test_a_declared_period_gives_the_circular_mean(ask, tmp_path):
    _, (mean, _), err = ask("summary", colvar(tmp_path / "a", angles(0)), "-s", "mean", "-s", "var")
    assert (mean["statistic"], mean["estimate"]) == ("circmean", direction(angles(0)))
    assert "its mean is the circular mean" in err
    assert "its var takes no account" in err


def test_bare_circmean_takes_the_declared_period_or_else_radians(ask, tmp_path):
    degrees = np.degrees(angles(0))
    path = colvar(tmp_path / "a", degrees, PERIODIC.replace("pi", "180"))
    _, (row,), err = ask("summary", path, "-s", "circmean")
    assert (row["statistic"], err) == ("circmean360", "")
    assert np.radians(row["estimate"]) == direction(angles(0))
    status, _, err = ask("summary", colvar(path, degrees, "t phi\n"), "-s", "circmean")
    assert status == 2
    assert "circmean360" in err


def test_periodic_runs_are_pooled_and_compared(ask, tmp_path):
    a, b = colvar(tmp_path / "a", angles(0)), colvar(tmp_path / "b", angles(1))
    both = np.append(angles(0), angles(1))
    assert ask("summary", a, b, "--pool")[1][0]["estimate"] == direction(both)
    assert ask("compare", a, b)[1][0]["b_estimate"] == direction(angles(1))
    colvar(b, angles(1), "time phi\n")
    assert "do not declare the same period" in ask("summary", a, b, "--pool")[2]


def test_a_checkpoint_keeps_the_period(ask, tmp_path):
    path, saved = tmp_path / "a", ("--checkpoint", tmp_path / "saved")
    for n in (200, 400):
        _, (row,), _ = ask("watch", colvar(path, angles(0, n)), *saved, "--idle", 0.01)
        assert (row["n"], row["estimate"]) == (n, direction(angles(0, n)))
    for n in (2000, 4000):
        status, _, err = ask("monitor", colvar(path, angles(0, n)), "--checkpoint", tmp_path / "m")
        assert status == 0
        assert "phi circmean is" in err


def test_a_checkpoint_keeps_the_span_of_the_angles(ask, tmp_path):
    options = ("-s", "circmean", "-c", "phi", "--checkpoint", tmp_path / "saved")
    for values, status in [([1.0, 2, 1], 0), ([1.0, 2, 1, 9], 2)]:
        path = colvar(tmp_path / "a", np.array(values), "t phi\n")
        assert ask("monitor", path, *options)[0] == status


@pytest.fixture
def table(tmp_path):
    w, x = np.random.default_rng(0).random((2, 300))
    rows = "".join(f"{a},{b},{'ab'[i % 2]}\n" for i, (a, b) in enumerate(zip(w, x, strict=True)))
    (path := tmp_path / "w.csv").write_text("w,x,k\n" + rows)
    return path, w, x


@pytest.mark.parametrize("options", [["W"], ["w", "-c", "x"], [1, "-c", "w", "-c", "x"]])
def test_the_weights_are_not_summarised(ask, table, options):
    path, w, x = table
    _, (row,), _ = ask("summary", path, "--weight", *options)
    assert (row["column"], row["statistic"], row["n"]) == ("x", "weighted mean", 300)
    assert row["estimate"] == pytest.approx(np.average(x, weights=w))


def test_weights_follow_their_rows_through_groups_and_gaps(ask, table):
    path, w, x = table
    path.write_text(path.read_text().replace("k\n", "k\n,9,a\n9,,b\n"))
    options = ("--weight", "w", "--by", "k", "--skip-invalid")
    expected = [np.average(x[side::2], weights=w[side::2]) for side in (0, 1)]
    assert [row["estimate"] for row in ask("summary", path, *options)[1]] == pytest.approx(expected)
    (row,) = ask("compare", path, *options, "--paired")[1]
    assert [row["a_estimate"], row["b_estimate"]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--skip-invalid"], "line 302: the weight in 'w' is negative"),
        (["-s", "p90"], "cannot go with -s p90"),
        (["--time", "x"], "cannot go with --time"),
        (["-c", "w"], "no other column"),
    ],
)
def test_what_cannot_be_weighted_is_refused(ask, table, options, message):
    table[0].write_text(table[0].read_text() + "-1,2,a\n")
    status, _, err = ask("summary", table[0], "--weight", "w", *options)
    assert status == 2
    assert message in err


def test_a_weighted_mean_of_angles_that_wrap_is_refused(ask, tmp_path):
    def weighed(values):
        rows = "".join(f"{t} {x!r} {1 + t % 3}\n" for t, x in enumerate(values.tolist()))
        (path := tmp_path / "a").write_text(PERIODIC.replace("time phi", "time phi w") + rows)
        return ask("summary", path, "--weight", "w")

    status, _, err = weighed(angles(0))
    assert status == 2
    assert "its weighted mean would be wrong" in err
    near_one = angles(0) % (2 * np.pi) - 2
    expected = np.average(near_one, weights=1 + np.arange(400) % 3)
    assert weighed(near_one)[1][0]["estimate"] == pytest.approx(expected)


def test_the_weights_are_one_column(ask, tmp_path):
    (path := tmp_path / "a").write_text("w1,w2,x\n" + "1,2,3\n2,1,4\n" * 10)
    status, _, err = ask("summary", path, "-c", "x", "--weight", "w*")
    assert status == 2
    assert "fits several columns" in err
