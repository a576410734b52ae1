"""The examples in the README, the manual and the docstrings give the output that they show.

A page's blocks run in order, in one folder and one namespace:

- `pycon` is a doctest.
- `python` is run whole, and prints nothing.
- `console` has shell commands after `$ `, each followed by its output. Each must succeed.
- `sh` is for set-up and benchmarks, and is not run.
"""

import doctest
import importlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The recipes for contributors change the package, so they have tests of their own.
PAGES = [
    ROOT / "README.md",
    *(page for page in sorted(ROOT.glob("docs/**/*.md")) if not page.match("add-a-*.md")),
]
SOURCES = sorted((ROOT / "obstream").rglob("*.py"))
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def containing(pattern, paths):
    return [
        pytest.param(path, id=path.relative_to(ROOT).as_posix())
        for path in paths
        if re.search(pattern, path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def shell(command):
    """Print what a terminal would show, and the exit status of a command that fails."""
    done = subprocess.run(
        command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )
    print(done.stdout, end="")
    if done.returncode:
        raise RuntimeError(f"exit status {done.returncode}")


def examples_in(language, code):
    if language == "pycon":
        yield from doctest.DocTestParser().get_examples(code)
    elif language == "python":
        yield doctest.Example(f"exec({code!r})", "")
    elif language == "console":
        assert code.startswith("$ "), code
        for found in COMMAND.finditer(code):
            line = code.count("\n", 0, found.start())
            yield doctest.Example(f"_shell({found[1]!r})", found[2], lineno=line)
    else:
        assert not re.search(r"^(>>>|\$|obstream) ", code, re.MULTILINE), f"not run:\n{code}"


def page_test(text, name):
    examples = []
    for block in BLOCK.finditer(text):
        for example in examples_in(*block.groups()):
            example.lineno += text.count("\n", 0, block.start(2))
            examples.append(example)
    return doctest.DocTest(examples, {"__name__": "__main__", "_shell": shell}, name, name, 0, text)


def run(tests):
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=FLAGS), []
    for test in tests:
        runner.run(test, out=report.append)
    if runner.failures:
        pytest.fail("".join(report), pytrace=False)
    return runner.tries


@pytest.fixture(autouse=True)
def _temporary_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _clone(tmp_path, monkeypatch):
    """The folder has the examples, and the shell finds this Python and this copy of obstream."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    programs = tmp_path / "bin"
    programs.mkdir()
    for name, arguments in {"python": "", "obstream": "-m obstream"}.items():
        script = programs / name
        script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
        script.chmod(0o755)
    monkeypatch.setenv("PATH", str(programs), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONUTF8", "1")
    monkeypatch.setenv("COLUMNS", "100")


@pytest.mark.usefixtures("_clone")
@pytest.mark.parametrize("page", containing("^```", PAGES))
def test_page(page):
    run([page_test(page.read_text(encoding="utf-8"), str(page))])


@pytest.mark.parametrize("source", containing(r"^\s*>>> ", SOURCES))
def test_docstrings(source):
    name = ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    assert run(doctest.DocTestFinder().find(importlib.import_module(name))), "no example ran"


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ("```pycon\n>>> x\n1\n>>> x + 1\n3\n```", r"line 8.*Got:\s+2"),
        ("```console\n$ echo 1\n1\n$ echo 2\n3\n```", r"line 8.*Got:\s+2"),
        ("```console\n$ echo 1; exit 3\n...\n```", r"line 6.*exit status 3"),
        ("```python\nx / 0\n```", r"line 6.*ZeroDivisionError"),
    ],
)
def test_a_wrong_example_fails_at_its_line(block, message):
    with pytest.raises(pytest.fail.Exception, match=f"(?s){message}"):
        run([page_test(f"```python\nx = 1\n```\nText\n{block}\n", "page.md")])


@pytest.mark.parametrize("block", ["```sh\nobstream demo\n```", "```\n>>> 1\n```"])
def test_an_example_cannot_hide_in_a_block_that_is_not_run(block):
    with pytest.raises(AssertionError, match="not run"):
        page_test(block, "page.md")
