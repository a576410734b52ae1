"""Tells a whole JSON document from JSON Lines and from other text, and parses it."""

import json
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from ..compression import Decompressor
from ..lines import BLOCK_BYTES, decode
from ..options import ReadError, ReadOptions

LARGEST_DOCUMENT = 64 * 2**20  # bytes; parsed, it takes ten to twenty times as much
DEEPEST = 32  # far deeper than records are nested, and far from Python's limit on recursion
# Numbers stay as text, so that they are judged just as the cells of any other form are.
DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)

_CONSTANTS = {True: "true", False: "false", None: "null"}
_GROWTH = 8  # an unfinished text is parsed again only once it is so many times as long
_FIRST_BYTES = 4  # they show the encoding
_LINES_JUDGED = 200
_LONGEST_VECTOR = 20  # more items than this in a field of a row are taken for a series
_OPENING = re.compile(r'\[\s*(?:$|\{\s*"|\[|"|-?\d[\d.eE+-]*\s*,)|\{\s*(?:$|")')
_OPENS_AN_ARRAY = re.compile(r'(?:"[^"]*"\s*:\s*)?\[')
_FRAGMENT = re.compile(r'"(?:[^"\\]|\\.)*+"\s*:\s|[\[\]{}]+,?$|[\[{].*[\]}],$|\[\s*\{\s*"')


class Document(NamedTuple):
    """A parsed JSON text."""

    value: Any
    one_line: bool
    """Whether it is on one line, as the first row of JSON Lines is too."""
    ended: bool
    """Whether a line break follows it."""

    @property
    def is_table(self) -> bool:
        """Whether it is plainly more than the settings that a program may print above its rows."""
        values = self.value.values() if isinstance(self.value, dict) else [self.value]
        return all(isinstance(each, dict | list) for each in values)


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        # An escape can spell half a character, which could not be printed.
        return (value if value.isascii() else value.encode(errors="replace").decode()).strip()
    if isinstance(value, dict | list):
        return "{...}" if isinstance(value, dict) else "[...]"
    return _CONSTANTS[value]


def is_part_of_a_document(texts: Sequence[str]) -> bool:
    """Whether these stripped lines are JSON that is not one value to a line."""
    if not texts:
        return False
    if texts[0][0] == "[" and _OPENING.match(texts[0]):
        closed = any(text.count("]") > text.count("[") for text in texts[:-1])
        if texts[0].count("[") > texts[0].count("]") and not closed:
            return True
    for text in reversed(texts):
        if _OPENS_AN_ARRAY.fullmatch(text):
            return True
        if "]" in text:
            break
    later = texts[len(texts) // 2 :]
    if texts[-1] in ("]", "],") and any(text.endswith("[") for text in texts):
        return True
    if texts[-1] == "}" and any(map(_OPENS_AN_ARRAY.fullmatch, texts)):
        return True
    return 2 * sum(bool(_FRAGMENT.match(text)) for text in later) > len(later)


def find_document(pieces: Iterable[bytes], options: ReadOptions) -> Document | None:
    """Takes no more pieces than it needs to rule a document out. An empty piece is a pause."""
    if options.match is not None or options.says_delimited:
        return None
    decompressor, data, tried, paused = Decompressor(), bytearray(), 0, 0
    for piece in pieces:
        for plain in decompressor.feed(piece, BLOCK_BYTES) if piece else ():
            data += plain
            large = len(data) > LARGEST_DOCUMENT
            if large or len(data) > max(_GROWTH * tried, _FIRST_BYTES):
                tried = len(data)
                if not _may_be_document(data, options, large):
                    return None
        if not piece and paused < len(data) < BLOCK_BYTES:
            if not _may_be_document(data, options, False) or _is_first_row(_text(data, options)):
                return None
            paused = len(data)
    text = _text(data, options)
    del data
    return _parse(text, whole=True)


def _may_be_document(data: bytearray, options: ReadOptions, large: bool) -> bool:
    if _text(data[:BLOCK_BYTES], options).lstrip()[:1] not in "[{":
        return False
    if large:
        raise ReadError(
            f"the JSON document is larger than {LARGEST_DOCUMENT >> 20} MB unpacked;"
            " JSON Lines, with an object on each line, may be of any size"
        )
    text = _text(data, options)
    text = text[: text.rfind("\n") + 1] if text.count("\n", 0, -1) else text.rstrip("\n")
    if "\n" not in text.lstrip():
        return True
    try:
        return _parse(text, whole=False) is not None
    except EOFError:
        return True


def _is_first_row(text: str) -> bool:
    """Whether a line is plainly a record of JSON Lines, whose reader should not wait for more."""
    if not (text.startswith("{") and text.endswith("\n") and text.count("\n") == 1):
        return False
    if not (document := _parse(text, whole=True)):
        return True
    record = document.value
    return not all(isinstance(each, list) for each in record.values()) and _has_no_series(record)


def _has_no_series(value: Any, outermost: bool = True) -> bool:
    if isinstance(value, list):
        return len(value) <= _LONGEST_VECTOR and {dict, list}.isdisjoint(map(type, value))
    if not isinstance(value, dict):
        return True
    if any(key[:1].isdigit() for key in value) or (not outermost and len(value) > _LONGEST_VECTOR):
        return False
    return all(_has_no_series(each, False) for each in value.values())


def _text(data: bytearray, options: ReadOptions) -> str:
    codec = json.detect_encoding(bytes(data[:_FIRST_BYTES]))
    if codec == "utf-8" and options.encoding is None:
        text = decode(bytes(data))
    else:
        try:
            text = data.decode((codec == "utf-8" and options.encoding) or codec, "replace")
        except (LookupError, ValueError):
            return "?"  # the reader of text says what is wrong with the encoding
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _parse(text: str, whole: bool) -> Document | None:
    """None if it is other text. Unless it is `whole`, an `EOFError` asks for more."""
    start, stop = len(text) - len(text.lstrip()), len(text.rstrip())
    if text[start : start + 1] not in ("[", "{"):
        return None
    try:
        value, end = DECODER.raw_decode(text, start)
    except RecursionError:
        if text[start] == "{" and "\n{" in text:
            return None
        raise _too_deep() from None
    except json.JSONDecodeError as error:
        if not whole and error.pos >= stop:
            raise EOFError from None
        lines = text[start:stop].split("\n", _LINES_JUDGED)[:_LINES_JUDGED]
        alone = len(lines) == 1 and text[start] == "[" and _OPENING.match(lines[0])
        if alone or is_part_of_a_document([each.strip() for each in lines if each.strip()]):
            raise ReadError(
                f"line {error.lineno}, character {error.colno}: the JSON document is damaged or"
                f" cut short ({error.msg.removesuffix(' at')})",
                error.lineno,
            ) from None
        return None
    if end < stop:
        return None
    if whole:
        _check_depth(value)
    return Document(value, "\n" not in text[start:end], "\n" in text[end:])


def _check_depth(value: Any) -> None:
    level = [value]
    for _ in range(DEEPEST):
        inner = chain.from_iterable(each.values() if type(each) is dict else each for each in level)
        if not (level := [each for each in inner if type(each) in (dict, list)]):
            return
    raise _too_deep()


def _too_deep() -> ReadError:
    return ReadError(f"the JSON document is nested more than {DEEPEST} deep")
