"""What differs on Windows, with mocks: wildcards, and inodes that say little."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from obstream.cli import main, paths


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for i, name in enumerate(["b.csv", "a[1].csv", "c.txt"]):
        Path(name).write_text("x\n" + "".join(f"{(i + j) % 7}\n" for j in range(100)))
        os.utime(name, (0, 0))


def test_wildcards_are_expanded_only_there(monkeypatch, capsys):
    if not sys.platform.startswith("win"):
        assert main(["summary", "*.csv"]) == 2
    monkeypatch.setattr(paths, "sys", SimpleNamespace(platform="win32"))
    assert paths.expanded(["*.csv", "-", "c.tx?"]) == ["a[1].csv", "b.csv", "-", "c.txt"]
    assert paths.expanded(["a[1]*", "a[1].csv"]) == ["a[1].csv"] * 2
    assert main(["summary", "--csv", "*.csv"]) == 0
    assert [x.split(",")[0] for x in capsys.readouterr().out.splitlines()[1:]] == [
        "a[1].csv",
        "b.csv",
    ]
    assert main(["summary", "*.dat"]) == 2
    assert "*.dat: " in capsys.readouterr().err


@pytest.mark.parametrize("inode", [0, 7])
def test_files_that_share_an_inode_are_told_apart(monkeypatch, inode):
    real = os.stat

    def stat(*arguments, **options):
        status = real(*arguments, **options)
        facts = {name: getattr(status, name) for name in dir(status) if name.startswith("st_")}
        return SimpleNamespace(**facts | {"st_ino": inode})

    monkeypatch.setattr(os, "stat", stat)
    paths.check_inputs(["b.csv", "a[1].csv", "c.txt"])
    with pytest.raises(ValueError, match="given twice"):
        paths.check_inputs(["b.csv", os.path.join(".", "b.csv")])


def test_a_hard_link_is_still_the_same_file():
    os.link("b.csv", "link.csv")
    with pytest.raises(ValueError, match="given twice"):
        paths.check_inputs(["b.csv", "link.csv"])
