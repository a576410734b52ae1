"""`--checkpoint`: the series and the place in the file, saved together in one step."""

import contextlib
import json
import os
import time
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from .. import checkpoint
from .._state import Saved, State
from ..loading import restore
from ..readers import Chunk
from .panel import Key, Panel, statistics
from .source import Source
from .terminal import tell

# What may change from one run to the next, since it alters nothing that has been counted.
_FREE = {
    *("checkpoint", "follow", "idle", "skip_invalid"),
    *("json", "csv", "report", "quiet", "prometheus", "host"),
}
_OURS = "command_line"  # beside the first series' own fields, so that `obstream.load` opens it
_PERIOD = 2.0  # seconds
_REST = 10  # times as long as a save took


class Keeper:
    """Restores the panel, if there is a checkpoint; `position` is then where to read on from."""

    def __init__(self, arguments: Namespace, panel: Panel) -> None:
        self._path, self._panel = arguments.checkpoint, panel
        self.position: State | None = None
        self._unsaved, self._due = False, 0.0
        if self._path:
            self._settings = _settings(arguments)
            with self._named():
                if os.path.exists(self._path):
                    self._load(checkpoint.read(self._path))

    def counted(self, chunk: Chunk, source: Source, urgent: bool = False) -> None:
        """The panel has taken this chunk, and all before it."""
        if self._path:
            position = source.reader.position()
            self._unsaved |= bool(len(chunk)) or position != self.position
            self.position = position
            if urgent or time.monotonic() >= self._due:
                self.save()

    def save(self) -> None:
        """Only between chunks, when the panel and the position agree."""
        if not (self._unsaved and len(self._panel)):
            return
        start = time.monotonic()
        with self._panel.lock:
            keys = [series.key._asdict() for series in self._panel]
            first, *others = (series.subject._checkpoint() for series in self._panel)
        ours = {"settings": self._settings, "position": self.position, "keys": keys}
        with self._named():
            checkpoint.write(self._path, {**first, _OURS: {**ours, "others": others}})
        now = time.monotonic()
        self._unsaved, self._due = False, now + max(_PERIOD, _REST * (now - start))

    def _load(self, state: Any) -> None:
        if not Saved(state).has(_OURS):
            raise ValueError("it was not made by this command, so it has no place in the file")
        ours = Saved(state).part(_OURS)
        theirs = ours.get("settings", dict)
        for name in sorted(self._settings, key=lambda name: name != "command"):
            if theirs.get(name) != (now := self._settings[name]):
                raise ValueError(
                    f"it was made with other settings: {name.replace('_', '-')} was "
                    f"{json.dumps(theirs.get(name))}, and is now {json.dumps(now)}; "
                    f"go back to those, or remove it to start afresh"
                )
        keys, states = ours.parts("keys"), [state, *ours.get("others", list)]
        ours.require(len(keys) == len(states), "keys")
        for key, each in zip(keys, states, strict=True):
            group = key.get("group", str, type(None))
            self._panel.add(
                Key(key.get("column", str), group, key.get("statistic", str)),
                restore(each, None, self._path),
            )
        self.position = ours.get("position", dict)
        tell(f"going on from the checkpoint {self._path}")

    @contextlib.contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            why = getattr(error, "strerror", None) or error
            raise ValueError(f"--checkpoint {self._path}: {why}") from None


def _settings(arguments: Namespace) -> State:
    settings = {name: value for name, value in vars(arguments).items() if name not in _FREE}
    settings["statistic"] = list(statistics(arguments))
    if arguments.file != "-":
        # From the checkpoint, so that the two can move together, and be named from any folder.
        with contextlib.suppress(ValueError):  # on different drives
            folder = os.path.dirname(os.path.abspath(arguments.checkpoint))
            settings["file"] = os.path.relpath(arguments.file, folder)
    return json.loads(json.dumps(settings))
