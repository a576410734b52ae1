"""A run that wrote nothing does not stop a pool of the others."""

import csv
import io
import json

import numpy as np
import pytest

from obstream.cli import main


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("text", ["", "x\n", "# died at once\n", "x\n1\n2\n"])
def test_a_file_with_no_observations_is_left_out(tmp_path, capsys, text, place):
    runs = np.random.default_rng(1).random((2, 200))
    texts = ["x\n" + "\n".join(map(repr, run.tolist())) + "\n" for run in runs]
    texts.insert(place, text)
    paths = [tmp_path / f"{i}.csv" for i in range(3)]
    for path, each in zip(paths, texts, strict=True):
        path.write_text(each)
    arguments = ["summary", "--warmup", "5", "--json"]
    assert main([*arguments, "--pool", *map(str, paths)]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["results"][0]["estimate"] == pytest.approx(runs[:, 5:].mean())
    assert f"{place}.csv: " in err
    assert "left out of the pool" in err
    assert main([*arguments, *map(str, paths)]) == 2
    assert main([*arguments, "--pool", str(paths[place])]) == 2


def test_a_group_that_only_one_file_has_keeps_its_columns(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("desk,wait\n" + "east,1\nwest,2\neast,3\nwest,5\n")
    (tmp_path / "b.csv").write_text("desk,wait\n" + "east,2\neast,4\n")
    main(["summary", *map(str, sorted(tmp_path.iterdir())), "--pool", "--by", "desk", "--csv"])
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [(row["group"], row["replications"]) for row in rows] == [("east", "2"), ("west", "1")]
