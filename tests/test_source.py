"""The source keeps the conventions that make it easy to read."""

import ast
import importlib
import inspect
import re
import sys
from collections import Counter
from pathlib import Path

import pytest

import obstream as ob

PACKAGE = Path(ob.__file__).parent
SOURCES = {path: path.read_text(encoding="utf-8") for path in sorted(PACKAGE.rglob("*.py"))}
CLASSES = [
    node for text in SOURCES.values() for node in ast.parse(text).body if type(node) is ast.ClassDef
]
BRIDGES = ["river", "prometheus", "simpy", "openmm"]
MODULES = ["", ".plot", ".testbed", *(f".integrations.{name}" for name in BRIDGES)]
PUBLIC = {
    f"obstream{module}.{name}": thing
    for module in [*MODULES, ".integrations.report"]
    for name in importlib.import_module(f"obstream{module}").__all__
    if callable(thing := getattr(sys.modules[f"obstream{module}"], name))
}


def test_every_class_has_a_docstring_and_a_name_of_its_own():
    assert [node.name for node in CLASSES if not ast.get_docstring(node)] == []
    names = Counter(node.name.lstrip("_") for node in CLASSES)
    assert [name for name, count in names.items() if count > 1] == []


def test_few_lines_use_a_private_member_and_each_says_why():
    exceptions = re.findall(r"noqa: [^\n]*SLF001([^\n]*)", "".join(SOURCES.values()))
    assert 0 < len(exceptions) <= 20
    assert all(re.fullmatch(r" \(.{15,}\)", reason) for reason in exceptions)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_its_arguments_and_an_example(name):
    thing = PUBLIC[name]
    assert ">>> " in thing.__doc__
    if inspect.isclass(thing) and thing.__module__.startswith(
        ("obstream.results", "obstream.check")
    ):
        return  # users read these, and do not make them
    arguments = inspect.signature(thing).parameters
    assert [each for each in arguments if not re.search(rf"\b{each}:", thing.__doc__)] == []


def test_the_page_on_the_inside_follows_the_real_path():
    page = (PACKAGE.parent / "docs/explanation/inside.md").read_text(encoding="utf-8")
    steps = re.findall(r"^\d\. \*\*`(\w+)`\*\* \(`(.+?)`", page, re.MULTILINE)
    met = set()

    def note(frame, event, result):
        for each in (frame.f_locals.get("self"), result):
            met.update(kind.__name__ for kind in type(each).__mro__)

    stream = ob.Stream()
    sys.setprofile(note)
    try:
        for x in range(300):
            stream.update(x)
        stream.interval()
    finally:
        sys.setprofile(None)
    assert 0 < len(steps) <= 8
    assert all(name in met and (PACKAGE / file).exists() for name, file in steps)
