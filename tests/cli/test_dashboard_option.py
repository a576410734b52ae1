import re
import socket
import sys
from pathlib import Path

import pytest

import obstream as ob
from obstream.cli import main
from obstream.integrations import dashboard

pytest.importorskip("plotly")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text("desk,x\n" + "a,1\nb,2\na,4\nb,3\n" * 50)


@pytest.mark.parametrize(
    "command",
    [
        ["monitor", "log.csv"],
        ["watch", "log.csv", "--idle", "0.01"],
        ["run", "--relative", "1%", "--", sys.executable, "-c", "print(open('log.csv').read())"],
    ],
)
def test_the_page_is_given_the_measures_as_they_come(command, monkeypatch, capsys):
    given, real = [], dashboard.dashboard

    def noting(subjects, **options):
        given.extend([dict(subjects), subjects])
        return real(subjects, **options)

    monkeypatch.setattr(dashboard, "dashboard", noting)
    main([command[0], "--dashboard", "--by", "desk", *command[1:]])
    assert re.search(r"dashboard at http://127\.0\.0\.1:\d+", capsys.readouterr().err)
    assert given[0] == {}
    assert {name: x.n_seen for name, x in given[1].items()} == {
        "x (a) mean": 100,
        "x (b) mean": 100,
    }


def test_it_may_differ_between_restarts(capsys):
    for flags in ([], ["--dashboard"]):
        assert main(["monitor", "log.csv", "--checkpoint", "state", *flags]) == 0
    assert ob.load("state").n_seen == 200


def test_a_port_in_use(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert main(["monitor", "log.csv", "--dashboard", port]) == 2
    assert re.search(f"error: --dashboard: .*{port}", capsys.readouterr().err)
