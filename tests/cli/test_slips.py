"""What a new user may well type."""

import numpy as np
import pytest

from obstream.cli import main


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, values in zip(paths, np.random.default_rng(0).normal(size=(2, 200)), strict=True):
        np.savetxt(path, values, header="x")
    return paths


def test_a_report_with_its_name_forgotten_overwrites_no_data(ask, files, monkeypatch):
    monkeypatch.setattr("obstream.cli.paths.find_spec", lambda _: True)
    before = files[0].read_bytes()
    status, _, err = ask("summary", "--report", *files)
    assert (status, files[0].read_bytes()) == (2, before)
    assert "not a web page" in err


def test_files_may_stand_on_both_sides_of_an_option(ask, files):
    _, results, _ = ask("summary", files[0], "--beta", "25%", files[1])
    assert results == ask("summary", *files, "--beta", "0.25")[1]
    assert [each["file"] for each in results] == list(map(str, files))
    assert "see obstream summary --help" in ask("summary", files[0], "--relative", "5%")[2]


def test_pooling_a_copy_is_a_problem(ask, files):
    assert "same result" not in str(ask("summary", "--pool", *files)[1])
    files[1].write_bytes(files[0].read_bytes())
    assert "same result" in str(ask("summary", "--pool", *files)[1])


def test_a_negative_value_may_have_an_exponent(files, capsys):
    assert main(["monitor", str(files[0]), "--target", "-1e3", "--window", "64"]) == 1
    assert "above -1000" in capsys.readouterr().out


def test_a_batch_longer_than_the_run_is_explained(ask, files):
    _, (result,), _ = ask("summary", files[0], "--batch-size", "500")
    assert result["high"] is None
    assert "smaller --batch-size" in result["problems"][0]["message"]


def test_a_command_in_quotes_is_explained(ask):
    assert "without quotes" in ask("run", "--relative", "5%", "--", "awk -f queue.awk")[2]
