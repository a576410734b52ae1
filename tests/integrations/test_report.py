import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import obstream as ob
from obstream.integrations import report
from obstream.integrations.report import Entry, write_report
from obstream.plot import Trace

matplotlib = pytest.importorskip("matplotlib")

WAITS = ob.testbed.MM1(0.5).sample(20_000, rng=1)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text, self.cells, self._cell = set(), [], "", {}, None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self._cell = dict(attributes).get("data-name")

    def handle_data(self, data):
        self.text += data
        if self._cell:
            self.cells.setdefault(self._cell, []).append(data)
        self._cell = None


@pytest.fixture
def written(tmp_path):
    def write(entries, title="Title", settings=None):
        write_report(tmp_path / "page.html", entries, title=title, settings=settings or {})
        return Page(tmp_path / "page.html")

    return write


@pytest.fixture
def _one_plotted(monkeypatch):
    monkeypatch.setattr(report, "MOST_PLOTTED", 1)


def entry(data, stream=None, name="wait"):
    trace = Trace(ob.Stream() if stream is None else stream)
    trace.update_many(data)
    return Entry(name, trace.stream, trace)


def test_the_page_holds_the_result_and_its_own_pictures(written):
    wait = entry(WAITS, ob.Stream(warmup=1000))
    with matplotlib.rc_context({"text.usetex": True}):  # the user's style must not reach it
        page = written([wait])
        assert matplotlib.rcParams["text.usetex"]
    (estimate,), (bounds,) = page.cells["Estimate"], page.cells["95% interval (OB-I)"]
    assert str(wait.stream.interval()).startswith(f"{estimate} in {bounds}")
    assert (page.cells["Observations"], page.cells["Discarded"]) == (["19,000"], ["1,000"])
    effective_n = float(page.cells["Effective sample size"][0].replace(",", ""))
    assert effective_n == pytest.approx(wait.stream.diagnose().effective_n, rel=0.05)
    assert len(page.links) == 4
    for link in page.links:
        kind, data = link.split(",")
        assert kind == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(data)).tag.endswith("svg")


def test_text_stays_text(written):
    text = '<script>"&amp; $\\frac$ 待\x1b[0m\u202e\udc80'
    page = written([entry(WAITS[:200], name=text)], text, {text: text})
    assert "script" not in page.tags
    assert page.text.count('<script>"&amp; $\\frac$ 待\\x1b[0m\\u202e\\udc80') == 6


@pytest.mark.usefixtures("_one_plotted")
def test_every_entry_is_listed_with_its_problems_and_only_the_first_are_plotted(written):
    page = written([entry([]), entry([2] * 200), entry(np.eye(2), name="pair")])
    assert page.cells["Estimate"] == ["—", "2", "0.5", "0.5"]
    assert page.cells["95% interval (OB-I)"][:2] == ["[-∞, ∞]", "[2, 2]"]
    for words in ("is unbounded", "has not varied in 200", "pair [1]", "first 1 of the 3 results"):
        assert words in page.text
    assert len(page.links) == 4


@pytest.mark.usefixtures("_one_plotted")
def test_a_pooled_interval_does_not_borrow_one_runs_figures(written):
    first, second = entry(WAITS[:10_000]), entry(WAITS[10_000:])
    pooled = ob.pool([first.stream, second.stream])
    page = written([Entry("all", first.stream, interval=pooled), second])
    assert page.cells["Observations"] == ["20,000", "10,000"]
    assert page.cells["Interval"][0].endswith("95% (pooled)")
    assert page.cells["Bias"][0] == page.cells["Effective sample size"][0] == "—"


@pytest.mark.usefixtures("_one_plotted")
def test_a_given_diagnosis_and_bias_replace_the_streams(written):
    diagnosis = ob.Diagnosis((ob.Problem("pooling", "The runs <disagree>."),), 1234.0)
    page = written([Entry("all", entry(WAITS).stream, diagnosis=diagnosis, bias=0.25)])
    assert float(page.cells["Bias"][0]) == 0.25
    assert page.cells["Effective sample size"] == ["1,200"]
    assert "The runs <disagree>." in page.text


def test_a_monitors_alarms_are_named(written):
    watched = entry([3] * 1000 + [4] * 1000, ob.Monitor(window=640))
    assert f"1 alarm in 2,000 observations: {watched.stream.alarms[0]}." in written([watched]).text


def opening(page):
    """The lines between the heading and the results."""
    return [line for line in page.text.rpartition("Title")[2].splitlines() if line][:2]


@pytest.fixture
def _none_plotted(monkeypatch):
    monkeypatch.setattr(report, "MOST_PLOTTED", 0)


@pytest.mark.usefixtures("_none_plotted")
@pytest.mark.parametrize(
    ("goal", "said"),
    [
        ({"relative": 0.3}, "wait: The precision is reached after"),
        ({"threshold": 50}, "wait: The side of the threshold is decided after"),
        ({"relative": 0.001}, "wait: The goal is not reached yet after 20,000 observations; it"),
        ({"relative": 0.001, "max_n": 900}, "wait: The goal is not reached: the budget ran out"),
    ],
)
def test_the_page_opens_with_a_rules_verdict(written, goal, said):
    assert opening(written([entry(WAITS, ob.StoppingRule(ob.Stream(), **goal))]))[0].startswith(
        said
    )


@pytest.mark.usefixtures("_none_plotted")
def test_the_page_opens_with_alarms_and_problems(written):
    assert opening(written([entry(WAITS)]))[0] == "The checks found no problem."
    assert "found problems (constant)" in opening(written([entry([2] * 200)]))[0]
    watched = entry([3] * 1000 + [4] * 1000, ob.Monitor(window=640))
    assert opening(written([watched]))[0] == "wait: 1 alarm in 2,000 observations."


@pytest.mark.usefixtures("_none_plotted")
def test_a_group_and_its_rule(written):
    rule = ob.StoppingRule(group := ob.Group({"wait": ["mean", "median"]}), absolute=0.5)
    rule.update_many({"wait": WAITS})
    page = written(group)
    assert float(page.cells["Estimate"][0]) == pytest.approx(WAITS[: rule.n_seen].mean(), abs=0.01)
    assert "wait.median" in page.text
    assert opening(written(rule))[0].startswith(f"The precision is reached after {rule.n_seen:,}")
    with pytest.raises(TypeError, match="give the group itself"):
        Entry("all", group)


def test_a_comparison(written):
    found = ob.compare(WAITS[:50], WAITS + 90, names=("<script>待", "$\\frac$"))
    page = written(("wait", found))
    assert opening(page)[0] == f"wait: {str(found).splitlines()[0]}."
    assert found.problems[0].message in page.text
    assert "script" not in page.tags
    assert len(page.links) == 1


def test_a_selection(written):
    systems = {"slow": lambda rng: rng.normal(5), "<script>": lambda rng: rng.normal(3)}
    page = written(ob.select(systems, best="min", tolerance=0.5, rng=1))
    assert opening(page)[0].startswith("<script> is the best")
    assert "script" not in page.tags
    assert len(page.links) == 1


def test_bad_entries(written):
    with pytest.raises(TypeError, match="must be an Entry"):
        written([ob.Stream()])
    with pytest.raises(TypeError, match="trace must be a Trace or None, not 1"):
        Entry("x", ob.Stream(), 1)
