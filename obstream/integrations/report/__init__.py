"""One HTML page with a verdict, the results, their plots and the settings. It loads nothing."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ... import __version__
from .decisions import decision
from .entries import Entry, contents_of
from .markup import POLICY, STYLE, text
from .pictures import plots
from .table import table
from .verdict import opening

__all__ = ["MOST_PLOTTED", "Entry", "write_report"]

MOST_PLOTTED = 12


def write_report(
    path: str | os.PathLike[str],
    entries: Any,
    *,
    title: str,
    settings: Mapping[str, str],
    verdict: str | None = None,
) -> None:
    """Write the page. The first `MOST_PLOTTED` entries get plots, if Matplotlib is installed.

    Args:
        path: The HTML file to write.
        entries: An `Entry`, a `Group` or its rule, a `Comparison` or a `Selection`, or a list of
            these. Either of the last two may come as a pair, with a name before it.
        title: The page's heading.
        settings: Names and values to list at the end.
        verdict: The sentence that opens the page, in place of those that the entries give.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.report import Entry, write_report
        >>> stream = ob.Stream()
        >>> stream.update_many(ob.testbed.AR1(0.9).sample(10_000, rng=1))
        >>> write_report("out.html", [Entry("x", stream)], title="A run", settings={"Seed": "1"})
        >>> found = ob.compare(stream, ob.testbed.AR1(0.5).sample(10_000, rng=2))
        >>> write_report("out.html", found, title="Two runs", settings={})
    """
    contents = contents_of(entries)
    entries = contents.entries
    diagnoses = [entry.diagnosis or entry.stream.diagnose() for entry in entries]
    body = list(opening(contents, diagnoses, verdict))
    for at, (name, result) in enumerate(contents.decisions):
        body += decision(name, result, diagnoses, plotted=at < MOST_PLOTTED)
    if entries:
        body += ["<h2>Each run</h2>"] if contents.decisions else []
        body += [*table(entries, diagnoses), *plots(entries, MOST_PLOTTED)]
    terms = [f"<dt>{text(name)}</dt><dd>{text(value)}</dd>" for name, value in settings.items()]
    page = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        f"<title>{text(title)}</title>\n<style>{STYLE}</style>\n</head>\n<body>",
        f"<h1>{text(title)}</h1>",
        *body,
        *(["<h2>Settings</h2>\n<dl>", *terms, "</dl>"] if terms else []),
        f"<footer>Made by obstream {__version__}.</footer>\n</body>\n</html>\n",
    ]
    Path(path).write_text("\n".join(page), encoding="utf-8")
