import numpy as np
import pytest

import obstream as ob
from obstream.cli import draws, main
from obstream.inference.r_hat import r_hat

CHAINS = np.array([ob.testbed.AR1(0.5).sample(1000, rng=seed) for seed in range(4)])
SHIFTED = CHAINS + np.array([[0], [0], [0], [CHAINS.std()]])


@pytest.fixture
def stan(tmp_path):
    """Writes chains as CmdStan does, after five saved draws of warm-up."""

    def write(chains):
        paths = [tmp_path / f"chain{at}.csv" for at in range(len(chains))]
        for path, chain in zip(paths, chains, strict=True):
            rows = "".join(f"-1,0.5,{x}\n" for x in [99] * 5 + list(chain))
            path.write_text(f"# num_warmup = 5\n# save_warmup = 1\nlp__,stepsize__,mu\n{rows}")
        return [*map(str, paths), "--pool", "-c", "mu"]

    return write


def codes(item):
    return [problem["code"] for problem in item["problems"]]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_r_hat_is_that_of_arviz(ask, stan):
    arviz = pytest.importorskip("arviz")
    for chains in CHAINS, SHIFTED:
        (item,) = ask("summary", *stan(chains), "--warmup", 101)[1]
        assert item["r_hat"] == pytest.approx(float(arviz.rhat(chains[:, 101:])), abs=1e-6)


@pytest.mark.parametrize("most", [draws.MOST_DRAWS, 300])
def test_only_chains_that_disagree_are_flagged(ask, stan, monkeypatch, most):
    monkeypatch.setattr(draws, "MOST_DRAWS", most)
    assert "chains_disagree" not in codes(ask("summary", *stan(CHAINS))[1][0])
    assert "chains_disagree" in codes(ask("summary", *stan(SHIFTED))[1][0])


def test_chains_of_other_lengths_are_thinned_alike(ask, stan, monkeypatch):
    monkeypatch.setattr(draws, "MOST_DRAWS", 300)
    (item,) = ask("summary", *stan([CHAINS[0], CHAINS[1, :400]]))[1]
    assert item["r_hat"] == pytest.approx(r_hat(np.array([CHAINS[0, 600::4], CHAINS[1, :400:4]])))


def test_a_warm_up_that_is_found_is_left_out(ask, stan):
    (item,) = ask("summary", *stan(CHAINS + 50 * 0.9 ** np.arange(1000)), "--warmup", "auto")[1]
    assert item["discarded"] > 0
    assert item["r_hat"] < 1.01


@pytest.mark.parametrize("pieces", [1, 7, 1000])
def test_thinning_is_even_however_the_rows_come(monkeypatch, pieces):
    monkeypatch.setattr(draws, "MOST_DRAWS", 100)
    kept = draws.ThinnedDraws(13)
    for piece in np.array_split(np.arange(1000.0), pieces):
        kept.add(piece)
    assert kept.after(30, kept.spacing).tolist() == list(range(13 + 32, 1000, 16))


def test_what_has_no_r_hat(ask, stan):
    assert ask("summary", *stan(CHAINS[:1]))[1][0]["r_hat"] is None
    assert ask("summary", *stan(np.ones((2, 200))))[1][0]["r_hat"] is None
    assert ask("summary", *stan(CHAINS), "--time", "stepsize__")[1][0]["r_hat"] is None


def test_a_problem_of_many_runs_is_told_once(stan, capsys):
    assert main(["summary", *stan(CHAINS[:, :50])]) == 0
    out = capsys.readouterr().out
    assert "R-hat" in out.splitlines()[0]
    assert (
        out.count("! mu mean: too short") == " ".join(out.split()).count("There are only 50") == 1
    )
    assert all(f"chain{at}.csv" in "".join(out.split()) for at in range(4))
