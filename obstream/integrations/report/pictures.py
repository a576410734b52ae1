"""A report's plots, as pictures inside the page."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...monitoring import Monitor
from ...results import Comparison, Selection
from ...stream import options_of, stream_of
from .. import plot
from ..plot import canvas
from .entries import Entry
from .markup import text

_WIDE = (12.0, 2.4)  # inches: the width of the page, so that a short warm-up shows
_PLOT_STYLE = {
    "font.size": 10,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "svg.fonttype": "none",
    "svg.hashsalt": "obstream",
}
_PLOT_NOTE = (
    "The standard error should level off before the interval's own batch size; if it is still "
    "rising there, the run is too short. A histogram of errors much narrower than its curve means "
    "that the short batches, behind it and the bias, do not outlast the correlation."
)
_REPLICATIONS_NOTE = (
    "With independent replications, an interval that is half as wide needs about four times as "
    "many of them. A stopping rule goes on past the first interval that is "
    "narrow enough, because that one is often narrow by luck."
)


def plots(entries: list[Entry], most: int) -> Iterator[str]:
    # The plots are of one run, and an event log has no such run.
    entries = [x for x in entries if not (x.interval and x.interval.method == "replications")]
    if not entries:
        return
    yield "<h2>Plots</h2>"
    if find_spec("matplotlib") is None:
        yield f"<p>There are none, since {text(canvas.MISSING)}</p>"
        return
    if len(entries) > most:
        yield f"<p>Only the first {most} of the {len(entries):,} results are plotted.</p>"
    independent = {options_of(entry.stream).independent for entry in entries[:most]}
    for each in sorted(independent):
        yield f'<p class="aside">{_REPLICATIONS_NOTE if each else _PLOT_NOTE}</p>'
    for entry in entries[:most]:
        stream = stream_of(entry.stream)
        several = np.size(stream.estimate) > 1
        what = canvas.describe(stream) + (", component 0" if several else "")
        if entry.interval and entry.interval.method == "pooled":
            what += ", in one of the pooled runs"
        yield f'<h3><bdi>{text(entry.name)}</bdi> <span class="aside">{what}</span></h3>'
        if entry.trace:
            yield f"<figure>{_image(plot.data, entry.trace, 'The observations', _WIDE)}</figure>"
        yield '<div class="plots">'
        if isinstance(entry.stream, Monitor):
            yield _image(plot.monitor, entry.trace or entry.stream, "The monitor and its alarms")
        elif entry.trace:
            yield _image(plot.interval, entry.trace, "The interval as the run grows")
        if not options_of(stream).independent:
            yield _image(plot.standard_error, stream, "Standard error against batch size")
        elif entry.trace:
            yield _image(plot.half_width, entry.trace, "Half-width against replications")
        yield _image(plot.error_distribution, stream, "Estimated error distribution")
        yield "</div>"


def systems(result: Comparison | Selection) -> Iterator[str]:
    """The systems' intervals on one axis, if Matplotlib is installed."""
    if find_spec("matplotlib") is not None:
        count = (
            len(result.intervals) if isinstance(result, Selection) else 2 * np.size(result.a.low)
        )
        size = 7.6, min(12, 1.3 + 0.35 * count)
        yield f"<figure>{_image(plot.compare, result, 'The systems on one axis', size)}</figure>"


def _image(
    draw: Callable[..., Any], source: Any, title: str, size: tuple[float, float] | None = None
) -> str:
    """With a `size` in inches, it has no title, and its margins are fitted to its labels."""
    from matplotlib import style
    from matplotlib.figure import Figure

    drawing, (width, height) = io.BytesIO(), size or (4.2, 3.1)
    with style.context(["default", _PLOT_STYLE]), warnings.catch_warnings():
        # The text stays text, so it is the browser that needs the glyphs.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height), layout="constrained" if size else None)
        if size:
            ax = draw(source, ax=figure.add_subplot())
            ax.set_title("", loc="left")  # the page has said it
        else:  # fixed margins line the plots up, and take half the time of fitted ones
            ax = draw(source, ax=figure.add_axes((0.18, 0.15, 0.77, 0.73)))
            ax.set_title(title, fontsize="medium", y=1.04)
        figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    data = f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
    return f'<img alt="{title}" width="{100 * width:.0f}" height="{100 * height:.0f}" src="{data}">'
