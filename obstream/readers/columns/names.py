"""What a column's name says of it, and how a typed name is matched to one."""

import re
import unicodedata
from collections.abc import Sequence

ALWAYS_COUNTS = re.compile(r"step|time ?stamp|time ?step|unnamed: 0|index level 0")
CLOCK = re.compile(
    r"t|ts|date|date ?time|clock|now|time ?stamp"
    r"|(?:(?:sim|simulation|wall|elapsed|unix) ?)?time(?: (?:[fpnum]?s|sec|seconds))?"
)
COUNTER = re.compile(
    r"i|n|id|idx|index|row|n?steps?|iter|iteration|frame|tick|cycle|sweep|epoch|draw|sample"
    r"|customer|progress"
)
DATE = re.compile(r"(?:.* )?(?:date|day|datum|fecha|dt|yyyymmdd)(?: .*)?")
CODE = re.compile(r".*(?:code|status|label|name|version|[ .]id)|id")
"""Of a column in which numbers and words may well stand side by side."""

_UNIT = re.compile(r"\s*[(\[].*")


def folded(name: str) -> str:
    """A name without its letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def composed(text: str) -> str:
    """In the one Unicode form in which text is compared."""
    return unicodedata.normalize("NFC", text)


def stem(name: str) -> str:
    """The words of a name, without a unit in brackets or a comment's mark."""
    return _UNIT.sub("", folded(name)).replace("_", " ").strip('#%@" ')


def names_a_counter(name: str) -> bool:
    return any(pattern.fullmatch(stem(name)) for pattern in (ALWAYS_COUNTS, CLOCK, COUNTER))


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """The names that fit a pattern with * and ?. Brackets are plain, since names hold them."""
    from fnmatch import fnmatchcase

    pattern = folded(pattern).replace("[", "[[]")
    return [at for at, name in enumerate(names) if name and fnmatchcase(folded(name), pattern)]


def nearest(wanted: str, names: Sequence[str]) -> str | None:
    from difflib import get_close_matches

    forms = {form(name): name for form in (stem, folded) for name in reversed(names) if name}
    close = get_close_matches(wanted := folded(wanted), forms, 1)
    close = close or [form for form in forms if len(wanted) > 2 and wanted in form]
    return forms[close[0]] if close else None
