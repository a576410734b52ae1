"""Follows a contributor's recipe to the letter, on a copy of the package.

On a page, a `python` block with `title="obstream/.../x.py"` is a new file. A `diff` block with such
a title adds its `+` line next to its context, which must occur once in that file. The `pycon`
blocks are then run as doctests against the copy.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import obstream

DOCS = Path(__file__).parents[2] / "docs"
FENCE = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
TITLE = re.compile(r'title="(obstream/[^"]+)"')
DOCTEST = """
import doctest, sys
flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
failed, tried = doctest.testfile(sys.argv[1], False, optionflags=flags, encoding="utf-8")
sys.exit(failed > 0 or not tried)
"""


class PackageCopy:
    """A copy of the package, and a `folder` in which programs run against it."""

    def __init__(self, root):
        self.root, self.folder = root, root / "work"
        self.folder.mkdir()
        shutil.copytree(Path(obstream.__file__).parent, root / "obstream")
        found = self.python("import obstream; print(obstream.__file__)").stdout.strip()
        assert Path(found).is_relative_to(root), f"{found} was imported, not the copy"

    def python(self, code, *arguments):
        """Runs the code, which must succeed, and gives the finished process."""
        return self._run(["-c", code, *arguments], 0)

    def command(self, *arguments, status=0):
        """Runs `obstream`, which must end with this status, and gives the finished process."""
        return self._run(["-m", "obstream", *arguments], status)

    def _run(self, arguments, status):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.root), "PYTHONUTF8": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )
        assert done.returncode == status, f"status {done.returncode}\n{done.stdout}{done.stderr}"
        return done


def add_line(path, diff):
    """Applies a diff that only adds, and gives the number of lines added."""
    lines = diff.splitlines(keepends=True)
    assert all(line[0] in " +" for line in lines), "a recipe's diff may only add lines"
    context = "\n" + "".join(line[1:] for line in lines if line[0] == " ")
    text = "\n" + path.read_text(encoding="utf-8")
    assert text.count(context) == 1, f"the context must occur once in {path.name}"
    text = text.replace(context, "\n" + "".join(line[1:] for line in lines))
    path.write_text(text[1:], encoding="utf-8")
    return sum(line[0] == "+" for line in lines)


@pytest.fixture(scope="session")
def follow(tmp_path_factory):
    """`follow("how-to/page.md")` does what the page says, and gives the `PackageCopy`."""

    def run(page):
        copy = PackageCopy(tmp_path_factory.mktemp("recipe"))
        files, lines, examples = 0, 0, []
        for language, details, body in FENCE.findall((DOCS / page).read_text(encoding="utf-8")):
            if language == "pycon":
                examples.append(body)
            elif title := TITLE.search(details):
                path = copy.root / title[1]
                if language == "diff":
                    lines += add_line(path, body)
                else:
                    assert language == "python", f"{title[1]} must be a python or a diff block"
                    assert not path.exists(), f"{title[1]} is not a new file"
                    path.write_text(body, encoding="utf-8")
                    files += 1
        assert files == 1, f"a recipe adds one file, not {files}"
        assert lines <= 1, f"a recipe adds at most one line elsewhere, not {lines}"
        (script := copy.root / "examples.txt").write_text("\n".join(examples), encoding="utf-8")
        copy.python(DOCTEST, script)
        return copy

    return run
