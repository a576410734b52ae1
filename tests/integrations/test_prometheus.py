import http.client
import math
import threading

import pytest
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.parser import text_string_to_metric_families

import obstream as ob
from obstream.integrations.prometheus import Collector, serve
from obstream.testbed import Independent


def parse(text):
    return {
        (sample.name, sample.labels["stream"], sample.labels.get("component", "")): sample.value
        for family in text_string_to_metric_families(text.decode())
        for sample in family.samples
    }


def scrape(port):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    try:
        connection.request("GET", "/metrics")
        return parse(connection.getresponse().read())
    finally:
        connection.close()


def test_scrapes_are_consistent_while_another_thread_updates():
    stream, finished = ob.Stream(), threading.Event()
    stream.update_many(range(10))

    def simulate():
        count = 10
        while not finished.is_set():
            stream.update(float(count))
            count += 1

    writer, counts = threading.Thread(target=simulate), set()
    with serve(Collector({"ramp": stream}), port=0) as server:
        writer.start()
        try:
            while len(counts) < 8:
                found = scrape(server.port)
                n, low, estimate, high = (
                    found[f"obstream_{name}", "ramp", ""]
                    for name in ("observations", "low", "estimate", "high")
                )
                assert low < estimate == pytest.approx((n - 1) / 2)
                assert high - estimate == pytest.approx(estimate - low)
                counts.add(n)
        finally:
            finished.set()
            writer.join()


def test_alarms_components_and_awkward_names():
    monitor, tails = ob.Monitor(window=1000), ob.Stream(ob.Quantile([0.5, 0.9]))
    noise = Independent().sample(3000, 0)
    monitor.update_many([*noise, *noise + 9])
    tails.update_many(range(1, 101))
    name, registry = 'a"} 1\nforged{b="\\', CollectorRegistry()
    registry.register(Collector({name: monitor, "tails": tails, "\udcff": ob.Stream()}, prefix="p"))
    found = parse(generate_latest(registry))
    assert found["p_alarms_total", name, ""] == len(monitor.alarms) == 1
    assert found["p_estimate", "tails", "1"] == 90
    assert found["p_high", r"\udcff", ""] == math.inf
    assert all(metric.startswith("p_") for metric, _, _ in found)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Collector([ob.Stream()]),
        lambda: Collector({"a": 1}),
        lambda: Collector({}, prefix="a b"),
        lambda: serve(Collector({}), 70_000),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises((TypeError, ValueError), match="must"):
        call()
