"""Streams, groups and monitors as Prometheus metrics."""

import re
from collections.abc import Iterator, Mapping
from reprlib import repr as brief

import numpy as np

from ..results import Intervals
from ..stream import Subject, metrics_of

try:
    from prometheus_client import CollectorRegistry, registry, start_http_server
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
except ImportError as error:
    raise ImportError(
        "this needs prometheus_client; install obstream with its 'prometheus' extra"
    ) from error


__all__ = ["Collector", "Server", "serve"]

_PER_COMPONENT = {
    "estimate": "The statistic on the observations in use",
    "low": "The lower end of its confidence interval",
    "high": "The upper end of its confidence interval",
}


def _label(name: str) -> str:
    """A label must be valid UTF-8, which a name taken from a file's path need not be."""
    return name.encode(errors="backslashreplace").decode()


class Collector(registry.Collector):
    """A Prometheus collector of each source's estimate, bounds and count, and a monitor's alarms.

    A scrape may come from another thread while they are being updated.

    Args:
        sources: Maps names, which become the label `stream`, to streams, groups, rules or monitors.
            The name of each member of a group becomes the label `member`.
        prefix: What the name of each metric starts with.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.prometheus import Collector
        >>> [metric.name for metric in Collector({"wait": ob.Stream()}).collect()][:3]
        ['obstream_estimate', 'obstream_low', 'obstream_high']
    """

    def __init__(self, sources: Mapping[str, Subject], *, prefix: str = "obstream") -> None:
        if not isinstance(sources, Mapping) or not all(
            isinstance(name, str) and isinstance(source, Subject)
            for name, source in sources.items()
        ):
            raise TypeError(f"sources must map names to streams or monitors, not {brief(sources)}")
        if not isinstance(prefix, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", prefix):
            raise ValueError(f"prefix must be of letters, digits and _, not {brief(prefix)}")
        self._sources = {_label(name): source for name, source in sources.items()}
        self._prefix = prefix

    def _families(self) -> dict[str, GaugeMetricFamily | CounterMetricFamily]:
        def gauge(name: str, meaning: str, *labels: str) -> tuple[str, GaugeMetricFamily]:
            return name, GaugeMetricFamily(f"{self._prefix}_{name}", meaning, labels=labels)

        gauges = [gauge(*each, "stream", "component", "member") for each in _PER_COMPONENT.items()]
        gauges.append(gauge("observations", "How many the estimate is about", "stream", "member"))
        gauges.append(gauge("ready", "1 if the monitor can raise an alarm now", "stream"))
        alarms = CounterMetricFamily(f"{self._prefix}_alarms", "Alarms raised", labels=["stream"])
        return {**dict(gauges), "alarms": alarms}

    def describe(self) -> Iterator[Metric]:
        """The metrics' names, so that registering does not read the sources."""
        return iter(self._families().values())

    def collect(self) -> Iterator[Metric]:
        families = self._families()
        for name, source in self._sources.items():
            found = source.interval()
            for key, interval in found.items() if isinstance(found, Intervals) else [("", found)]:
                member = [_label(key)] if key else []  # a label that is given no value is left out
                for field in _PER_COMPONENT:
                    for index, value in np.ndenumerate(getattr(interval, field)):
                        # Prometheus takes an empty label as none, which suits a single number.
                        labels = [name, ",".join(map(str, index)), *member]
                        families[field].add_metric(labels, float(value))
                families["observations"].add_metric([name, *member], interval.n)
            for metric, count in metrics_of(source).items():
                families[metric].add_metric([name], count)
        return iter(families.values())


class Server:
    """A running metrics server, as `serve` gives it. Use it in a `with` block, or `close` it.

    Args:
        collector: What to serve.
        port: The port; 0 picks a free one.
        host: The address to listen on.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.prometheus import Collector, serve
        >>> with serve(Collector({"wait": ob.Stream()}), port=0) as server:
        ...     server.port > 0
        True
    """

    def __init__(self, collector: Collector, port: int, host: str) -> None:
        own = CollectorRegistry()
        own.register(collector)
        self._server, self._thread = start_http_server(port, host, own)
        self.port: int = self._server.server_port

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()
        self._thread.join()

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def serve(collector: Collector, port: int, host: str = "127.0.0.1") -> Server:
    """Serve the metrics from a background thread, on the loopback address unless told otherwise.

    Args:
        collector: What to serve.
        port: The port; 0 picks a free one.
        host: The address to listen on.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.prometheus import Collector, serve
        >>> server = serve(Collector({"wait": ob.Stream()}), port=0)
        >>> server.close()
    """
    if type(port) is not int or not 0 <= port <= 65535:
        raise ValueError(f"port must be a whole number from 0 to 65535, not {brief(port)}")
    return Server(collector, port, host)
