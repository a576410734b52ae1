"""The examples in the README, the docs and the docstrings give the output that they show."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = sorted((ROOT / "obstream").rglob("*.py"))
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def with_examples(paths):
    return [
        pytest.param(path, id=path.relative_to(ROOT).as_posix())
        for path in paths
        if re.search(r"^\s*>>> ", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def page_test(text, name):
    """The page's pycon blocks. Other lines are blanked, so that failures name the right line."""
    lines, inside = [], False
    for line in text.splitlines():
        if line.strip().startswith("```"):
            inside, line = line.strip() == "```pycon", ""
        lines.append(line if inside else "")
    namespace = {"__name__": "__main__"}
    return doctest.DocTestParser().get_doctest("\n".join(lines), namespace, name, name, 0)


def run(tests):
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=FLAGS), []
    for test in tests:
        runner.run(test, out=report.append)
    if runner.failures:
        pytest.fail("".join(report), pytrace=False)
    assert runner.tries, "no example ran; on a page, examples go in a ```pycon block"


@pytest.fixture(autouse=True)
def _temporary_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", with_examples(PAGES))
def test_page(page):
    run([page_test(page.read_text(encoding="utf-8"), str(page))])


@pytest.mark.parametrize("source", with_examples(SOURCES))
def test_docstrings(source):
    name = ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    run(doctest.DocTestFinder().find(importlib.import_module(name)))


def test_wrong_output_fails_at_its_line():
    page = "```pycon\n>>> x = 1\n```\nText\n```pycon\n>>> x + 1\n3\n```\n"
    with pytest.raises(pytest.fail.Exception, match=r"(?s)line 6.*Got:\s+2"):
        run([page_test(page, "page.md")])
