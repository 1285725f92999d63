"""The workbench in Chromium: from a key press to the painted grid, against the API's own trip."""

from __future__ import annotations

import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

import click
import orjson

from benchmarks.mills import Job
from benchmarks.timing import duration, print_table
from benchmarks.trip import SUBMIT, Wire, serving

if TYPE_CHECKING:
    from playwright.sync_api import Page

ROUNDS = 15
SETTLED = "main[aria-busy=false]"
_WATCH = """() => { window.painted = new Promise(resolve => addEventListener("keydown", key => {
    const main = document.querySelector("main");
    new MutationObserver((_, observer) => {
        if (main.ariaBusy !== "false") return;
        observer.disconnect();
        // A task that a frame's callback posts runs once that frame is painted.
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - key.timeStamp)));
    }).observe(main, {attributeFilter: ["aria-busy"]});
}, {once: true, capture: true})) }"""


def measure(jobs: dict[str, Job]) -> None:
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        raise click.ClickException("This part needs Playwright: scripts/setup dev,bench") from None
    from tests.harness.chromium import find_chromium

    with serving() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(playwright))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        header = "Mill", "Opening", "API's trip", "Limit edit", "Price edit", "Edit / trip"
        url = server.ready().url
        rows = ((name, *_figures(page, url, job)) for name, job in jobs.items())
        print_table("The workbench, medians", header, rows)


def _figures(page: Page, url: str, job: Job) -> Iterator[str]:
    body = orjson.dumps(job)
    with closing(Wire(url)) as wire:
        mill = orjson.loads(wire.call("/v1/mills/import", body))
        page.goto("about:blank")
        began = time.perf_counter()
        page.goto(f"{url}/app/#mill={mill['id']}")
        page.wait_for_selector(SETTLED)
        yield duration(time.perf_counter() - began)
        rounds = []
        for turn in range(ROUNDS):
            began = time.perf_counter()
            wire.call(SUBMIT, body)
            trip, factor = time.perf_counter() - began, 0.99 if turn % 2 == 0 else 1 / 0.99
            limit = _edit(page, "[aria-label=Nutrients] [data-near][aria-label$=min]", factor)
            rounds.append((trip, limit, _edit(page, "[aria-label$=price]", factor)))
    trip, limit, price = map(statistics.median, zip(*rounds, strict=True))
    yield from map(duration, (trip, limit, price))
    yield f"{max(limit, price) / trip:.1f}"


def _edit(page: Page, selector: str, factor: float) -> float:
    cell = page.locator(f"{selector}[value]:not([value=''])").first
    cell.fill(f"{float(cell.input_value()) * factor:.6f}")
    page.evaluate(_WATCH)
    page.keyboard.press("Enter")
    seconds: float = page.evaluate("painted") / 1000
    if (verdict := page.inner_text(".verdict")) != "Optimal":
        raise click.ClickException(f"The edited mill has no optimum: {verdict}")
    return seconds
