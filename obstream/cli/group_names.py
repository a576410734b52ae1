"""A group's labels, one for each --by, as text. Different labels never give the same text."""

import json
import re

from ..readers.chunks import Labels

_NEEDS_QUOTES = re.compile(r'[,"\\]')


def group_text(labels: Labels) -> str | None:
    """The field `group` of JSON, CSV and checkpoints: one label as it is, or a JSON array."""
    if not labels:
        return None
    if len(labels) == 1:
        return labels[0]
    return "".join(map(_escaped, json.dumps(labels, ensure_ascii=False)))


def _escaped(character: str) -> str:
    """--csv alters unprintable characters and what follows a semicolon, so JSON escapes them."""
    if character == ";":
        return r"\u003b"
    if character.isprintable():
        return character
    return json.dumps(character).strip('"')


def parse_group(text: str | None, count: int) -> Labels | None:
    """The inverse of `group_text`; None unless the text holds `count` labels."""
    if text is None:
        return None if count else ()
    if count == 1:
        return (text,)
    try:
        labels = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(labels, list) or len(labels) != count:
        return None
    if not all(isinstance(label, str) for label in labels):
        return None
    return tuple(labels)


def shown_labels(labels: Labels) -> list[str]:
    """For people. Several may be listed with commas, so any that could mislead is quoted."""
    if len(labels) == 1:
        return list(labels)
    return list(map(_shown, labels))


def _shown(label: str) -> str:
    if label and label.isprintable() and not _NEEDS_QUOTES.search(label):
        return label
    return json.dumps(label, ensure_ascii=False)
