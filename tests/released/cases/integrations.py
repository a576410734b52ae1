"""Traces, plots, reports, Prometheus and river. Each extra is imported by its own group."""

import re
import tempfile
from pathlib import Path

import numpy as np

import obstream as ob
from released.recording import digest
from released.series import observations

from .common import METHODS, expressions, filled, grid, prepared


def traces(wide):
    names = ["mean", "p90", "time-average", "means", "own-means"]
    layouts = [{}, {"warmup": "auto"}, {"window": 300}, {"method": "robust", "warmup": 20}]
    yield from grid(traced, wide, names, ["Stream"], layouts)
    yield from grid(traced, wide, names[:3], ["Monitor"], [{"window": 640}], label="monitor")


def trace_of(name, kind, options, n=1800):
    statistic, data = prepared(name, "steps" if kind == "Monitor" else "settling", n)
    trace = ob.plot.Trace(getattr(ob, kind)(statistic, **options))
    for x in data[:100].tolist():
        trace.update(x)
    trace.update_many(data[100:])
    return trace


def traced(wide, name, kind, options):
    trace = trace_of(name, kind, options, 1800 if wide or kind == "Monitor" else 500)
    history = {key: digest(each, wide) for key, each in trace.history()._asdict().items()}
    return history, repr(trace), getattr(trace.stream, "drift_detected", None)


def plots(wide):
    lines = """
        drawn(ob.plot.interval, x, warmup="auto", truth=1.5)
        drawn(ob.plot.monitor, trace_of("mean", "Monitor", {"window": 640, "target": 10}))
        drawn(ob.plot.standard_error, filled("p90", "waits", 3000))
        drawn(ob.plot.error_distribution, filled("means", "waits", 3000), component=1)
        drawn(ob.plot.band, filled("quantiles", "waits", 3000).interval())
        drawn(ob.plot.region, filled("means", "smooth", 2000))  # random
    """
    if wide:
        lines += """drawn(ob.plot.interval, trace_of("means", "Stream", {}), component=2)
            drawn(ob.plot.interval, [])
            drawn(ob.plot.monitor, trace_of("p90", "Monitor", {"window": 640}).stream)
            drawn(ob.plot.standard_error, filled("mean", "constant", 300))
            drawn(ob.plot.standard_error, filled("mean", "waits", 900, batch_size=30))
            drawn(ob.plot.standard_error, trace_of("mean", "Monitor", {"window": 640}))
            drawn(ob.plot.error_distribution, ob.Stream())
            drawn(ob.plot.band, filled("quantiles", "waits", 3000))  # random
            drawn(ob.plot.band, x)
            reported(trace_of("mean", "Stream", {}), trace_of("p90", "Monitor", {"window": 640}))
        """
    x = observations("settling", 900)
    yield from expressions(
        lines, x=x, drawn=drawn, filled=filled, trace_of=trace_of, reported=reported
    )


def drawn(plot, *arguments, **options):
    """The words and the lines, which do not depend on Matplotlib's version."""
    from matplotlib.figure import Figure

    ax = plot(*arguments, ax=Figure().subplots(), **options)
    words = [ax.get_title(), ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()]
    words += [text.get_text() for text in ax.texts] + ax.get_legend_handles_labels()[1]
    return words, [digest(line.get_xydata(), False) for line in ax.lines]


def reported(*traces):
    from obstream.integrations.report import Entry, write_report

    entries = [Entry(f"<{i}>", trace.stream, trace) for i, trace in enumerate(traces)]
    with tempfile.TemporaryDirectory() as folder:
        write_report(path := Path(folder, "out.html"), entries, title="A", settings={"B": "c"})
        return re.sub(r'base64,[^"]*', "", path.read_text(encoding="utf-8")).splitlines()


def prometheus(wide):
    yield "text", scraped, {}
    yield "text with a prefix", scraped, {"prefix": "plant"}
    yield "a bad prefix", scraped, {"prefix": "a b"}


def scraped(options):
    from prometheus_client import CollectorRegistry, generate_latest

    from obstream.integrations.prometheus import Collector

    sources = {"wait": filled("mean", "waits", 900), "empty": ob.Stream()}
    sources["grid"] = filled("quantile-grid", "waits", 900)
    sources["gap"] = trace_of("mean", "Monitor", {"window": 640}).stream
    (registry := CollectorRegistry()).register(Collector(sources, **options))
    return generate_latest(registry).decode().splitlines()


def river(wide):
    outputs = ["estimate", "half_width", "standard_error", "low", "high", "width"]
    yield from grid(univariate, wide, outputs, ["mean", "p90"])
    yield from grid(drifts, wide, ["auto", "up", "down", "both"], [float, bool])
    layouts = [{}, {"batch_size": 40, "offset": 20}, {"window": 200}]
    yield from grid(from_river, wide, ["Mean", "Skew"], METHODS, layouts)


def univariate(wide, output, name):
    from obstream.integrations.river import Univariate

    statistic, data = prepared(name, "waits", 300)
    stat = Univariate(statistic, output, confidence_level=0.9)
    before = stat.get()
    for x in data:
        stat.update(x)
    return before, stat.get(), stat.name, str(stat.interval())


def drifts(wide, direction, kind):
    from obstream.integrations.river import DriftDetector

    detector, found = DriftDetector(window=640, direction=direction), []
    for index, x in enumerate(observations("steps", 3500) > 12):
        detector.update(kind(x))
        found += [index] * detector.drift_detected
    return found, detector.warning_detected


def from_river(wide, name, method, options):
    from river import stats

    statistic = ob.FromRiver(getattr(stats, name)())
    interval = ob.interval(observations("smooth", 300), statistic, method=method, **options)
    return np.array([interval.estimate, interval.low, interval.high])
