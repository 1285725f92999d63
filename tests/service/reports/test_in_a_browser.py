"""The page in Chromium, on screen and on paper."""

import re

import pytest

from service.reports.render import render
from service.reports.source import ReportOptions
from tests.service.reports.mills import AWKWARD_NAMES, full_mill, many_rations, named_mill
from tests.service.reports.support import finished

A4_WIDTH = 703
"""In pixels, within the page's margins."""
OVERFLOWING = """() => [document.documentElement, ...document.querySelectorAll(".table")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 80))"""


@pytest.fixture
def tab(browser):
    """Fails if the page asks for anything else, or if its policy blocks anything."""
    tab, requests, complaints = browser.new_page(viewport={"width": 1280, "height": 800}), [], []
    tab.on("request", lambda request: requests.append(request.resource_type))
    tab.on("console", lambda message: complaints.append(message.text))
    yield tab
    tab.close()
    assert set(requests) == {"document"}
    assert not complaints


@pytest.fixture
def show(tab, tmp_path):
    def show(job, **options):
        saved = tmp_path / "report.html"
        saved.write_bytes(render(finished(job), "html", ReportOptions(**options)))
        tab.goto(saved.as_uri())
        return tab

    return show


def pages(tab):
    return len(re.findall(rb"/Type\s*/Page\b", tab.pdf(format="A4")))


def test_a_served_page_is_styled_and_runs_no_name(tab, base_url, run_job):
    job = run_job(named_mill(AWKWARD_NAMES))
    tab.goto(f"{base_url}/v1/jobs/{job['id']}/report.html")
    assert tab.title() == AWKWARD_NAMES[0]
    assert tab.locator("script, img").count() == 0
    first = tab.locator("#rations rect").first
    assert first.evaluate("slice => getComputedStyle(slice).fill") == "rgb(223, 162, 32)"
    assert first.bounding_box()["width"] > 20


def test_nothing_is_cut_off_on_screen_or_on_paper(show):
    job = full_mill()
    job["library"]["ingredients"][0]["name"] = "Maize" * 40
    job["rations"][0]["name"] = "A very long name " * 20
    tab = show(job, expand_premixes=True)
    assert tab.evaluate(OVERFLOWING) == []
    tab.set_viewport_size({"width": 390, "height": 800})
    assert tab.evaluate("document.documentElement.scrollWidth") == 390
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": A4_WIDTH, "height": 1000})
    assert tab.evaluate(OVERFLOWING) == []
    assert not tab.locator("nav").is_visible()


def test_each_batch_sheet_prints_on_a_page_of_its_own(show):
    assert pages(show(full_mill(), batch_sheets="only")) == 5


def test_any_of_70_rations_is_a_click_away(show):
    tab = show(many_rations(70))
    tab.locator("#rations").get_by_role("link", name="feed 63", exact=True).click()
    heading = tab.locator("#ration-63 h2")
    assert heading.inner_text() == "feed 63"
    assert 0 <= heading.bounding_box()["y"] < 200
    tab.locator("nav summary", has_text="Batch sheets").click()
    tab.locator("nav a[href='#batch-70']").click()
    assert 0 <= tab.locator("#batch-70 h2").bounding_box()["y"] < 800
