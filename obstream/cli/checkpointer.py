"""`--checkpoint`: the measures and the place in the file, saved together in one step."""

import contextlib
import json
import os
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from typing import Any, Self

from .._state import Saved, State
from ..checkpoints import file as checkpoint
from ..loading import restore
from ..readers import Chunk, ReadError
from ..stream import checkpoint_of
from .group_names import parse_group
from .inputs import NamedInput
from .measures import MeasureKey, MeasureSet, statistics
from .output.terminal import tell
from .paths import check_paths

# What may change from one run to the next, since it alters nothing that has been counted.
_FREE_OPTIONS = {
    *("checkpoint", "follow", "idle", "skip_invalid", "stop_file"),
    *("json", "csv", "report", "quiet", "prometheus", "host", "dashboard"),
}
_FIELD = "command_line"  # beside the first measure's own fields, so that `obstream.load` opens it
PERIOD = 2.0  # seconds between saves: the reading that a kill may undo
_PAUSE_FACTOR = 10  # times as long as a save took, so that saving costs the work a tenth at most


class Checkpointer:
    """A context manager that saves the measures and the place in the input, now and then.

    If there is a checkpoint, it first restores the measures, and `source` goes on from the saved
    place. `add_options` is the command's, and gives the defaults of settings that were not saved.
    Without --checkpoint it only opens `source`.
    """

    def __init__(
        self,
        arguments: Namespace,
        add_options: Callable[[ArgumentParser], None],
        measures: MeasureSet,
        follow: bool,
    ) -> None:
        self._path, self._measures, file = arguments.checkpoint, measures, arguments.file
        self._label_count = len(arguments.by)
        self._position: State | None = None
        self._unsaved, self._due = False, 0.0
        check_paths(arguments, [file])
        if self._path:
            self._settings = _settings(arguments)
            with self._naming_errors():
                if os.path.exists(self._path):
                    self._load(checkpoint.read(self._path), _default_settings(add_options))
        self.source = NamedInput(
            arguments, file, follow=follow, unfinished=bool(self._path), resume=self._position
        )
        if follow and file != "-" and not os.path.exists(file) and not measures.done:
            tell(f"waiting for {file}, which does not exist yet")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        # Any other error may have come in the middle of a chunk.
        if error is None or isinstance(error, ReadError):
            self._save()

    def after(self, chunk: Chunk, urgent: bool = False) -> None:
        """Note that this chunk and all before it have counted, and save if that is due."""
        if self._path:
            position = self.source.position()
            self._unsaved |= bool(len(chunk)) or position != self._position
            self._position = position
            if urgent or time.monotonic() >= self._due:
                self._save()

    def _save(self) -> None:
        """Only between chunks, when the measures and the position agree."""
        if not self._unsaved:
            return
        start = time.monotonic()
        with self._measures.lock:
            keys = [measure.key.to_dict() for measure in self._measures]
            # With no rows yet, the position still says which rotated files are from before.
            first, *others = [checkpoint_of(each.subject) for each in self._measures] or [{}]
        ours = {"settings": self._settings, "position": self._position, "keys": keys}
        ours["angles"] = self._measures.angle_spans
        with self._naming_errors():
            checkpoint.write(self._path, {**first, _FIELD: {**ours, "others": others}})
        now = time.monotonic()
        self._unsaved, self._due = False, now + max(PERIOD, _PAUSE_FACTOR * (now - start))

    def _load(self, state: Any, defaults: State) -> None:
        if not Saved(state).has(_FIELD):
            raise ValueError("it was not made by this command, so it has no place in the file")
        ours = Saved(state).part(_FIELD)
        has_counted = Saved(state).has("kind")
        # An option that is newer than the checkpoint had, in effect, its default.
        theirs = defaults | ours.get("settings", dict)
        for name in sorted(self._settings, key=lambda name: name != "command"):
            if theirs.get(name) != (now := self._settings[name]):
                if not has_counted:
                    return
                raise ValueError(
                    f"it was made with other settings: {name.replace('_', '-')} was "
                    f"{json.dumps(theirs.get(name))}, and is now {json.dumps(now)}; "
                    f"go back to those, or remove it to start afresh"
                )
        keys, states = ours.parts("keys"), [state] * has_counted + ours.get("others", list)
        ours.require(len(keys) == len(states), "keys")
        for key, each in zip(keys, states, strict=True):
            labels = parse_group(key.get("group", str, type(None)), self._label_count)
            key.require(labels is not None, "group")
            assert labels is not None
            self._measures.add(
                MeasureKey(key.get("column", str), labels, key.get("statistic", str)),
                restore(each, None, self._path),
            )
        for column, span in (ours.get("angles", dict) if ours.has("angles") else {}).items():
            ours.require(isinstance(span, list) and all(type(x) is float for x in span), "angles")
            self._measures.angle_spans[column] = span
        self._position = ours.get("position", dict)
        tell(f"going on from the checkpoint {self._path}")

    @contextlib.contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            why = getattr(error, "strerror", None) or error
            raise ValueError(f"--checkpoint {self._path}: {why}") from None


def _settings(arguments: Namespace) -> State:
    settings = {name: value for name, value in vars(arguments).items() if name not in _FREE_OPTIONS}
    settings["statistic"] = list(statistics(arguments))
    if len(arguments.by) <= 1:  # the format has a list only for several columns
        settings["by"] = next(iter(arguments.by), None)
    if arguments.file != "-":
        # From the checkpoint, so that the two can move together, and be named from any folder.
        with contextlib.suppress(ValueError):  # on different drives
            folder = os.path.dirname(os.path.abspath(arguments.checkpoint))
            settings["file"] = os.path.relpath(arguments.file, folder)
    return json.loads(json.dumps(settings))


def _default_settings(add_options: Callable[[ArgumentParser], None]) -> State:
    parser = ArgumentParser()
    add_options(parser)
    return _settings(parser.parse_args(["-"]))
