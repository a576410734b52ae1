"""The live page's server and sampler, with no browser."""

import base64
import http.client
import json
import sys
import threading
import time
from datetime import UTC, datetime
from urllib.parse import urlsplit

import numpy as np
import pytest
import simpy

import obstream as ob
from obstream.integrations.dashboard import budget, history, sampler
from obstream.integrations.dashboard.sampler import Sampler
from obstream.integrations.simpy import follow

WAITS = ob.testbed.MM1(0.5).sample(40_000, rng=1)


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(sampler, "_SHARE", 1e6)


@pytest.fixture(scope="module")
def served():
    with ob.dashboard({"wait": ob.Stream()}) as page:
        yield page


def ask(page, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection(urlsplit(page.url).netloc, timeout=30)
    try:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read()
    finally:
        connection.close()


def shown(reader, charts=()):
    reader.sample()
    return json.loads(reader.as_json(charts), parse_constant=pytest.fail)


def points(encoded):
    return np.frombuffer(base64.b64decode(encoded), "<f8").reshape(-1, 4)


def test_it_serves_its_own_files_and_no_others(served):
    status, headers, body = ask(served)
    assert (status, body[:15]) == (200, b"<!doctype html>")
    assert "default-src 'none'; script-src 'self';" in headers["Content-Security-Policy"]
    assert b"plotly.js v" in ask(served, "/plotly.min.js")[2][:100]
    assert ask(served, method="HEAD")[::2] == (200, b"")
    assert [ask(served, path)[0] for path in ("/server.py", "/../server.py")] == [404, 404]
    assert json.loads(ask(served, "/state?charts=x,99999.0,-1")[2])["histories"] == {}
    assert f'href="{served.url}"' in served._repr_html_()


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "OPTIONS"])
def test_it_is_read_only(served, method):
    assert ask(served, "/state", method)[0] == 501


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("[::1]:8000", 200),
        ("site.example", 403),
        ("localhost.site.example:80", 403),
        ("127.0.0.1:80@site.example", 403),
        ("", 403),
    ],
)
def test_only_its_own_host_is_answered(served, host, status):
    assert [ask(served, path, Host=host)[0] for path in ("/", "/state")] == [status] * 2


def test_a_port_in_use_is_named_and_closing_frees_it():
    before = set(threading.enumerate())
    with ob.dashboard({}) as page:
        port = urlsplit(page.url).port
        with pytest.raises(OSError, match=f"port {port} is in use"):
            ob.dashboard({}, port=port)
    page.close()
    ob.dashboard({}, port=port).close()
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    ("subjects", "options", "message"),
    [
        ([ob.Stream()], {}, "subjects must be"),
        ({"a": 3}, {}, r"subjects\['a'\] must be"),
        ({3: ob.Stream()}, {}, "must be a string"),
        ({}, {"port": 70_000}, "port must be"),
        ({}, {"host": ""}, "host must be"),
    ],
)
def test_bad_arguments_are_named(subjects, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ob.dashboard(subjects, **options)


def test_a_missing_plotly_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(ImportError, match='"dashboard" extra'):
        ob.dashboard({})


def test_the_history_holds_the_intervals_that_were_read():
    stream, wanted = ob.Stream(ob.Quantile([0.5, 0.9])), []
    reader = Sampler(stream)
    for piece in np.split(WAITS[:1000], [1, 30, 500]):
        stream.update_many(piece)
        found = stream.interval()
        wanted.append([found.n, found.estimate[1], found.low[1], found.high[1]])
        reader.sample()
    (only,) = shown(reader)["streams"]
    (encoded,) = shown(reader, [(only["id"], 1)])["histories"].values()
    assert points(encoded).tolist() == wanted
    assert [each["label"] for each in only["components"]] == ["[0]", "[1]"]


def test_a_history_is_bounded_and_even_and_keeps_both_ends():
    kept = history.BandHistory()
    for x in range(10_000):
        kept.add(x, 0, 0, 0)
    xs = points(kept.encoded())[:, 0]
    older, recent = np.split(xs, [-history.MOST_RECENT])
    assert recent.tolist() == list(range(10_000 - history.MOST_RECENT, 10_000))
    assert older.tolist() == list(range(0, int(recent[0]), 32))
    assert len(older) < history.MOST_OLDER


def test_the_mapping_is_read_afresh(monkeypatch):
    monkeypatch.setattr(sampler, "MOST_STREAMS", 2)
    reader = Sampler(subjects := {})
    assert shown(reader)["streams"] == []
    subjects.update(plant=ob.Group(["a", "b", "c"]), wrong=3)
    state = shown(reader)
    assert [each["name"] for each in state["streams"]] == ["plant: a.mean", "plant: b.mean"]
    assert "subjects['wrong'] must be" in state["notices"][0]
    assert "leaves out 1" in state["notices"][1]
    subjects.clear()
    assert shown(reader)["streams"] == []


def test_alarms_come_with_their_onsets_in_time():
    monitor, start = ob.Monitor(window="640s"), datetime(2025, 1, 1, tzinfo=UTC).timestamp()
    times = [datetime.fromtimestamp(start + each, UTC) for each in range(2000)]
    monitor.update_many([3] * 1000 + [4] * 1000, times)
    (only,) = shown(Sampler(monitor))["streams"]
    (alarm,) = only["monitor"]["alarms"]
    assert (only["axis"], alarm["kind"], alarm["onset"]) == ("Date (UTC)", "up", start + 1000)
    assert alarm["at"] == start + monitor.alarms[0].index


def test_a_rule_is_never_made_to_look():
    def run(watched):
        rule = ob.StoppingRule(ob.Stream(), relative=0.2)
        reader = Sampler(rule)
        for piece in np.split(WAITS, 20):  # its owner asks only at the end
            rule.stream.update_many(piece)
            if watched:
                assert shown(reader)["rules"][0]["reason"] == "running"
        return rule.result(), shown(reader)

    (stop, state), (alone, _) = run(True), run(False)
    assert stop.to_dict() == alone.to_dict()
    assert (state["rules"][0]["reason"], state["rules"][0]["seen"]) == ("precision", len(WAITS))
    assert state["streams"][0]["components"][0]["interval"] in str(stop.interval)


def test_a_forecast_is_that_of_the_latest_look():
    rule = ob.StoppingRule(ob.Group(["wait"]), relative=0.001, max_n=10**6)
    rule.update_many({"wait": WAITS})
    forecast = rule.result().forecast_n
    (progress,) = shown(Sampler(rule))["rules"]
    assert (progress["forecast"], progress["budget"]) == (forecast, 10**6)


def test_a_simpy_model_gives_what_it_would_unwatched():
    def run(watched):
        env = simpy.Environment()
        desk = simpy.Resource(env)
        reader = Sampler(group := follow(env, desk))

        def visits():
            for wait in WAITS[:50]:
                with desk.request() as turn:
                    yield turn
                    yield env.timeout(0.5)
                    if watched:
                        reader.sample()
                    yield env.timeout(wait)

        env.process(visits())
        env.run()
        return str(group.interval())

    assert run(True) == run(False)


def test_a_monitor_raises_the_alarms_that_it_would_unwatched():
    def run(watched):
        monitor, flagged = ob.Monitor(), []
        reader = Sampler(monitor)
        for at, x in enumerate((WAITS[:3000] + np.repeat([0, 9, 0], 1000)).tolist()):
            monitor.update(x)
            if watched and at % 37 == 0:
                reader.sample()
            flagged += [at] * monitor.drift_detected
        return flagged, [each.describe() for each in monitor.alarms], str(monitor.interval())

    assert run(True) == run(False)
    assert run(False)[0]


def test_a_function_that_raises_is_shown_and_loses_nothing():
    def fragile(xs):
        if broken:
            raise ZeroDivisionError("no luck")
        return np.median(xs)

    stream, broken = ob.Stream(ob.Functional(fragile)), True
    stream.update_many(WAITS[:100])
    reader = Sampler(stream)
    assert "no luck" in shown(reader)["streams"][0]["error"]
    broken = False
    stream.update(WAITS[100])
    assert shown(reader)["streams"][0]["error"] is None
    assert stream.estimate == np.median(WAITS[:101])


def test_a_budget_holds_work_to_its_share(monkeypatch):
    class Clock:
        now = worked = 0.0

        def monotonic(self):
            return self.now

        def thread_time(self):
            return self.worked

    monkeypatch.setattr(budget, "time", clock := Clock())
    allowed = budget.TimeBudget(0.02)
    clock.now = idle = 1e6  # which must not be saved up
    for cost in [0.001, 3.0, 0.2] * 20:
        with allowed.spending():
            clock.now, clock.worked = clock.now + cost, clock.worked + cost
        clock.now += allowed.wait()
    assert clock.worked / (clock.now - idle) == pytest.approx(0.02, rel=0.03)


def test_the_sampler_pauses_between_streams_when_its_budget_is_spent(monkeypatch):
    def costly(xs):
        while time.thread_time() < start + 0.02:
            pass
        return np.mean(xs)

    monkeypatch.setattr(sampler, "_SHARE", 0.001)
    monkeypatch.setattr(budget, "_MOST_SAVED", 0.005)
    group, pauses = ob.Group({"a": ob.Functional(costly), "b": ob.Mean()}), []
    group.update_many({"a": WAITS[:10], "b": WAITS[:10]})
    reader, start = Sampler(group), time.thread_time()
    monkeypatch.setattr(reader._stopped, "wait", pauses.append)
    reader.sample()
    assert pauses[1] > 10


def test_a_long_round_returns_to_what_is_in_view_or_has_an_alarm(monkeypatch):
    subjects = {"seen": ob.Stream(), "alarmed": ob.Monitor(window=640), "other": ob.Stream()}
    reader = Sampler({**subjects, "many": ob.Group([f"m{at}" for at in range(9)])})
    in_view, pauses = [(shown(reader)["streams"][0]["id"], 0)], []

    def pause(seconds):
        pauses.append(seconds)
        for each in subjects.values() if len(pauses) == 8 else ():  # after all three were read
            each.update_many([3] * 1000 + [4] * 1000)

    monkeypatch.setattr(sampler, "_URGENT_PERIOD", 0)
    monkeypatch.setattr(reader._stopped, "wait", pause)
    reader.as_json(in_view)
    assert [each["seen"] for each in shown(reader)["streams"][:3]] == [2000, 2000, 0]
