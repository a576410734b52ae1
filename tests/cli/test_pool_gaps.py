"""A run that wrote nothing does not stop a pool of the others."""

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
