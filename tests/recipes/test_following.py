"""A recipe that is wrong, or asks for too much, fails."""

import pytest

FILE = '```python title="obstream/extra.py"\nX = 1\n```\n'
EXAMPLE = "```pycon\n>>> from obstream.extra import X, Y\n>>> X + Y\n3\n```\n"


def diff(*lines):
    return "\n".join(['```diff title="obstream/extra.py"', *lines, "```\n"])


@pytest.mark.parametrize("lines", [(" X = 1", "+Y = X + 1"), ("+Y = 2", " X = 1")])
def test_a_line_goes_after_or_before_its_context(follow, tmp_path, lines):
    (page := tmp_path / "page.md").write_text(FILE + diff(*lines) + EXAMPLE)
    assert (follow(page).root / "obstream/extra.py").read_text().splitlines() == [
        line[1:] for line in lines
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE + diff(" X = 1", "+Y = 5") + EXAMPLE, r"Got:\s+6"),
        (FILE, "status 1"),
        (FILE + FILE.replace("extra", "more"), "one file, not 2"),
        (FILE.replace("extra", "__init__"), "not a new file"),
        (FILE + diff(" X = 1", "+Y = 2", "+Z = 3"), "at most one line"),
        (FILE + diff(" = 1", "+Y = 2"), "context must occur once"),
        (FILE + diff("-X = 1", "+X = 2"), "only add"),
    ],
    ids=["wrong output", "no example", "two files", "old file", "two lines", "context", "removal"],
)
def test_a_bad_recipe_fails(follow, tmp_path, text, message):
    (page := tmp_path / "page.md").write_text(text)
    with pytest.raises(AssertionError, match=message):
        follow(page)
