"""The manual has every public name, and its links lead somewhere when it is read as files."""

import re
from pathlib import Path

import pytest

import obstream as ob

ROOT = Path(__file__).parents[1]
README, MANUAL = ROOT / "README.md", sorted(ROOT.glob("docs/**/*.md"))


def text(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("name", ob.__all__)
def test_a_public_name_exists_and_is_in_the_reference(name):
    value = getattr(ob, name)
    reference = "".join(map(text, ROOT.glob("docs/reference/*.md")))
    if isinstance(value, str):  # it has no docstring, so it is described by hand
        assert f"`obstream.{name}`" in reference
    else:
        is_statistic = isinstance(value, type) and issubclass(value, ob.Statistic)
        assert f"::: obstream.{'statistics' if is_statistic else name}\n" in reference


def test_the_readme_lists_every_page():
    pages = [name_of(page) for page in MANUAL if page.name != "index.md"]
    assert [page for page in pages if f"({page})" not in text(README)] == []


def test_the_manual_lists_every_example():
    page = text(ROOT / "docs/tutorials/examples.md")
    assert [path.name for path in ROOT.glob("examples/*.*") if f"`{path.name}`" not in page] == []


@pytest.mark.parametrize("page", [README, *MANUAL], ids=name_of)
def test_links_within_the_project_lead_somewhere(page):
    for path, heading in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            titles = re.findall(r"^#+ (.+)", text(target), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
