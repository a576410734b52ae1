"""The live page in a real browser. It is one test, so that the browser starts once."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import obstream as ob

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = '<img src="picture.png" onerror="document.title=1"><b>{x}</b> %{y} $x$'
LINE = "chart => chart.data[1].x"


@pytest.fixture
def page():
    if CHROMIUM is None:
        pytest.skip("the live page is tested in Chromium, and there is none on the PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        yield browser.new_page()
        browser.close()


def test_the_page_follows_a_run(page):
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    monitor, stream = ob.Monitor(window=640), ob.Stream()
    subjects = {MARKUP: monitor, "queue": ob.StoppingRule(stream, relative=0.01)}
    card, other = page.locator(".card").first, page.locator(".card").nth(1)
    chart = card.locator(".chart")

    with ob.dashboard(subjects) as live:
        page.goto(live.url)
        expect(card).to_contain_text("no estimate yet")

        stream.update(7)
        monitor.update_many([3] * 1000)
        expect(card.locator(".estimate")).to_have_text("3")
        expect(other).to_contain_text("unbounded")
        expect(other.locator(".problems")).to_contain_text("too few")

        monitor.update_many([4] * 1000)
        subjects["queue"].update_many(ob.testbed.MM1(0.5).sample(9999, rng=1))
        alarm = f"{MARKUP} went up from 3.00 to 4.00, since observation 1,000"
        expect(page.locator("#alarms")).to_contain_text(alarm)
        expect(page.locator("#rules")).to_contain_text("10,000 seen, of about")

        page.reload()
        expect(page.locator("#alarms")).to_contain_text(alarm)
        expect(chart.locator(".js-line").last).to_be_attached()
        expect(chart.locator(".trace").nth(1).locator(".point")).to_have_count(2)
        assert chart.evaluate(LINE) == [1000, 2000]
        marked = chart.evaluate("chart => [chart.layout.shapes[0].x0, chart.layout.shapes[0].x1]")
        assert marked == [1000, monitor.alarms[0].index + 1]
        expect(card.locator("h3")).to_have_text(MARKUP)

        subjects["wide"] = wide = ob.Stream()
        wide.update_many(np.arange(10) + np.zeros((20, 1)))
        expect(page.locator("#all tbody tr")).to_have_count(12)
        page.locator("#search").fill("wide[9")
        expect(page.locator(".estimate")).to_have_text(["9"])

        assert page.locator("img").count() == 0
        assert errors == []

    expect(page.locator("#link")).to_contain_text("Not connected")
    expect(page.locator(".estimate")).to_have_text(["9"])
    assert {url for url in requests if not url.startswith(live.url)} == set()
