"""Makes the pictures in this folder: python docs/images/make_pictures.py [FOLDER]"""

import contextlib
import io
import math
import re
import sys
from pathlib import Path

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from PIL import Image

import obstream as ob

SEED = 1
BLUE, RED = "#1f6fb4", "#d1452b"
STYLE = {"axes.spines.top": False, "axes.spines.right": False, "font.size": 10.5}


def queue() -> Figure:
    """One run of an M/M/1 queue, started empty, until its mean wait is known to 5%."""
    model = ob.testbed.MM1(0.8, start=0)
    trace = ob.plot.Trace(ob.Stream(warmup="auto"))
    rule = ob.StoppingRule(trace.stream, relative=0.05)
    for wait in model.observations(rng=SEED):
        trace.update(wait)
        if rule.done:
            break
    stop = rule.result()
    waits = model.sample(stop.n_seen, rng=SEED)

    figure = Figure(figsize=(8, 3.9), layout="constrained")
    ax = ob.plot.interval(trace, truth=model.mean, color=BLUE, ax=figure.subplots())
    counts = trace.history().seen.astype(int)
    counts = counts[counts >= 100]
    means = np.array([waits[:n].mean() for n in counts])
    naive = np.array([1.96 * waits[:n].std(ddof=1) / math.sqrt(n) for n in counts])
    label = "Naive 95% interval, ±1.96 s/√n"
    ax.fill_between(counts, means - naive, means + naive, color=RED, alpha=0.55, lw=0, label=label)
    ax.lines[0].set(linewidth=0.8, color="0.15", label="")
    ax.collections[0].set_label("obstream's 95% interval")

    end = stop.interval
    sides = [[end.estimate - end.low], [end.high - end.estimate]]
    ax.errorbar(stop.n_seen, end.estimate, sides, color=BLUE, marker="o", ms=4, capsize=4, lw=1.8)
    ax.annotate(
        f"Stops at ±5%, after {stop.n_seen:,} customers:\n"
        f"{end.estimate:.2f} in [{end.low:.2f}, {end.high:.2f}]",
        (stop.n_seen, end.high),
        xytext=(0, 36),
        textcoords="offset points",
        ha="right",
        color=BLUE,
        arrowprops={"arrowstyle": "-", "color": BLUE, "lw": 0.8, "relpos": (1, 0), "shrinkB": 4},
    )
    ax.set(xlim=(1000, 1.12 * stop.n_seen), ylim=(1, 7), xlabel="Customers", ylabel="Mean wait")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.set_title("One run of an M/M/1 queue at load 0.8", loc="left")
    ax.legend(handles=[*ax.collections[:2], ax.lines[1]], loc="lower right", frameon=False)
    return figure


def gallery() -> Figure:
    """Each plot, as it comes."""
    figure = Figure(figsize=(9.6, 9.6), layout="constrained")
    names = ("interval", "monitor", "standard_error", "error_distribution", "region", "band")
    axes = dict(zip(names, figure.subplots(3, 2).flat, strict=True))
    for name, ax in axes.items():
        ax.set_title(f"plot.{name}", loc="left", family="monospace")

    model = ob.testbed.MM1(0.8, start=100)
    waits = model.sample(100_000, rng=SEED)
    trace = ob.plot.Trace(ob.Stream(warmup="auto"))
    trace.update_many(waits)
    ob.plot.interval(trace, truth=model.mean, ax=axes["interval"])
    ob.plot.standard_error(trace, ax=axes["standard_error"])
    ob.plot.error_distribution(trace, ax=axes["error_distribution"])

    watched = ob.plot.Trace(ob.Monitor(window=2000))
    noise = np.random.default_rng(SEED).standard_normal(30_000)
    watched.update_many(noise + np.repeat([0, 0.6, 0.1], 10_000))
    ob.plot.monitor(watched, ax=axes["monitor"])

    for name, levels in (("region", [0.5, 0.9]), ("band", np.arange(30, 96, 5) / 100)):
        stream = ob.Stream(ob.Quantile(levels), warmup=1000)
        stream.update_many(waits[:20_000])
        getattr(ob.plot, name)(stream, truth=[model.quantile(p) for p in levels], ax=axes[name])
    return figure


def doctors() -> Figure:
    """The comparison of the tutorial, made by the tutorial's own code."""
    page = (Path(__file__).parents[1] / "tutorials/two-or-three.md").read_text(encoding="utf-8")
    names: dict = {}
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], names)
    with contextlib.redirect_stdout(io.StringIO()):
        for line in re.findall(r"^>>> (.*)", page.split(">>> ob.plot")[0], re.MULTILINE):
            exec(line, names)
    figure = Figure(figsize=(6.4, 2.6), layout="constrained")
    ob.plot.compare(names["found"], ax=figure.subplots())
    return figure


def main(folder: Path) -> None:
    for make, dpi in ((queue, 180), (gallery, 120), (doctors, 120)):
        drawing = io.BytesIO()
        with style.context(["default", STYLE]):
            make().savefig(drawing, format="png", dpi=dpi)
        # A palette makes the file much smaller.
        picture = Image.open(drawing).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        picture.save(folder / f"{make.__name__}.png", optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
