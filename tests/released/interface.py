"""Describes the public names and the commands' flags. Run it to add new ones to the record."""

import inspect
import re
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])

import obstream as ob
from released.cases.commands import call
from released.cases.common import STATISTICS, filled
from released.compare import read, write

RECORDED = Path(__file__).with_name("interface.json")
# Each module's public names, where they are not its `__all__`.
MODULES = {
    "obstream": None,
    "obstream.plot": None,
    "obstream.testbed": None,
    "obstream.cli": ["main"],
    "obstream.integrations.openmm": None,
    "obstream.integrations.simpy": None,
    "obstream.integrations.prometheus": ["Collector", "Server", "serve"],
    "obstream.integrations.report": ["Entry", "write_report"],
    "obstream.integrations.river": ["DriftDetector", "Univariate"],
}
COMMANDS = ["", "summary", "compare", "run", "watch", "monitor", "critical", "demo"]
NOT_MADE_BY_USERS = {"Alarm", "Assessment", "Diagnosis", "Interval", "Problem", "Region", "Stop"}
NOT_MADE_BY_USERS |= {"CheckpointError", "Comparison", "Intervals", "ReplicationTable", "Selection"}
NOT_MADE_BY_USERS |= {"Server", "Summary", "SummaryRow"}
SPECIAL = {"__contains__", "__enter__", "__exit__"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def examples():
    """An instance of each class whose fields may be known only to its instances."""
    stream, testbed = filled("mean", "waits", 50), ob.testbed
    rule = ob.StoppingRule(stream, relative=0.1)
    found = [stream, stream.interval(), stream.region(), stream.assessment(), stream.diagnose()]
    found += [stream.diagnose().problems[0], rule, rule.result(), ob.Alarm(0, "up")]
    found += [ob.Monitor(window=64), testbed.MM1(), testbed.AR1(), testbed.Independent()]
    systems = {"a": lambda rng: rng.normal(), "b": lambda rng: rng.normal(9)}
    found += [ob.select(systems, best="min", tolerance=1, rng=1), ob.compare([1, 2], [3, 4])]
    found += [ob.summary([1, 2])["x"], ob.replication_table([1, 2]), ob.Group(["wait"])]
    found += [ob.CircularMean(), ob.Difference()]
    found += [statistic for statistic, _ in STATISTICS.values()]
    return {type(each): each for each in found}


def parameters(function):
    """The name, kind and any default of each. What `*args` is called is nothing to a caller."""
    return [
        [
            "*" if "VAR" in each.kind.name else name,
            each.kind.name,
            *([] if each.default is each.empty else [repr(each.default)]),
        ]
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def names(module_name):
    """For each name and member, its parameters, or None if it is not to be called."""
    module, instances, found = import_module(module_name), examples(), {}
    for name in MODULES[module_name] or module.__all__:
        value = getattr(module, name)
        called = callable(value) and name not in NOT_MADE_BY_USERS
        found[name] = parameters(value) if called else None
        if inspect.isclass(value):
            # What river's or Python's own base classes bring is not ours to keep.
            ours = [each for each in value.__mro__ if each.__module__.startswith("obstream")]
            members = {member for each in ours for member in vars(each)}
            for member in sorted(members | set(dir(instances.get(value)))):
                if member[0] != "_" or member in SPECIAL:
                    method = getattr(value, member, None)
                    found[f"{name}.{member}"] = parameters(method) if callable(method) else None
    return found


def accepts_the_same_calls(old, new):
    """New parameters must be optional, and must not move the positional ones."""
    known = [each[:2] for each in old]
    positional = [each for each in old if each[1] in POSITIONAL]
    # A parameter that had no default may gain one.
    same = [each[:2] if each[:2] in old else each for each in new]
    return (
        [each for each in same if each[:2] in known] == old
        and same[: len(positional)] == positional
        and all([name, kind] in known or default or "VAR" in kind for name, kind, *default in new)
    )


def flags(command):
    """What `--help` says of each flag: its names, whether it takes a value, choices and default."""
    status, text, _ = call([*command.split(), "--help"])
    assert status == 0
    found = {}
    for head, rest in re.findall(r"^  (-\S+(?: \S+)*)(.*(?:\n {6,}.*)*)", text, re.MULTILINE):
        spellings = re.findall(r"(?:^|, )(--?[\w-]+)", head)
        choices = re.search(r"\{(.*)\}", head)
        default = re.search(r"default: ([\d.e%]+|inf|auto|ob\d)(?:$|[,;])", " ".join(rest.split()))
        found[spellings[-1]] = {
            "names": spellings,
            "takes a value": not head.endswith(spellings[-1]),
            "choices": choices[1].split(",") if choices else [],
            "default": default and default[1],
        }
    return found


if __name__ == "__main__":
    now = {name: names(name) for name in MODULES}
    now |= {f"$ obstream {name}".strip(): flags(name) for name in COMMANDS}
    before = read(RECORDED) if RECORDED.exists() else {}
    # A name or flag that has gone stays in the record, where the tests will miss it.
    write(RECORDED, {part: before.get(part, {}) | entries for part, entries in now.items()})
