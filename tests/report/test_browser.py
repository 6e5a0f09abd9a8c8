"""Each kind of page in a real browser."""

import os
import shutil
from pathlib import Path

import pytest

from tests.report.studies import AWKWARD_NAMES

CHROMIUM = Path("/usr/bin/chromium")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

pytestmark = pytest.mark.skipif(not CHROMIUM.exists(), reason="Debian's chromium is not installed")

# Hidden overflow would pass a test of the scroll width alone, so look at where the text lies too.
TEXT_BEYOND_THE_EDGE = """() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), beyond = [];
    while (walker.nextNode()) {
        const range = document.createRange();
        range.selectNodeContents(walker.currentNode);
        const box = range.getBoundingClientRect();
        if (box.width && (box.right > innerWidth + 0.5 || box.left < -0.5))
            beyond.push(walker.currentNode.textContent);
    }
    return beyond;
}"""
TEXT_BEYOND_ITS_CHART = """() => [...document.querySelectorAll("svg text")].filter(text => {
    const box = text.getBoundingClientRect(), chart = text.ownerSVGElement.getBoundingClientRect();
    return box.right > chart.right + 1 || box.left < chart.left - 1;
}).map(text => text.textContent)"""
SMALLEST_CHART_TEXT = """() => Math.min(...[...document.querySelectorAll("svg text")].map(
    text => parseFloat(getComputedStyle(text).fontSize)
        * text.ownerSVGElement.getScreenCTM().a))"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with playwright.sync_playwright() as driver:
        flags = FLAGS + ["--no-sandbox"] * (os.geteuid() == 0)
        yield driver.chromium.launch(executable_path=CHROMIUM, args=flags, chromium_sandbox=False)


@pytest.fixture(params=["swept", "fitted", "regions", "comparison"])
def lone_page(request, tmp_path):
    """A page copied away from its folder, as when it is sent by mail."""
    made = request.getfixturevalue(request.param)
    source = made[0] if request.param == "comparison" else made / "report.html"
    return Path(shutil.copy(source, tmp_path))


def visit(browser, path, width):
    page, complaints, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    return page, complaints, requests


def test_a_page_is_silent_self_contained_and_fits_a_phone_a_tablet_and_paper(browser, lone_page):
    page, complaints, requests = visit(browser, lone_page, 390)
    assert page.evaluate(SMALLEST_CHART_TEXT) >= 8
    for media, width in (("screen", 390), ("screen", 820), ("screen", 1280), ("print", 688)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(TEXT_BEYOND_THE_EDGE) == []
        assert page.evaluate(TEXT_BEYOND_ITS_CHART) == []
    assert complaints == []
    assert requests == [lone_page.as_uri()]
    assert page.locator("script, img").count() == 0
    page.close()


def test_names_that_look_like_markup_are_shown_as_they_were_written(browser, fitted):
    page, complaints, _ = visit(browser, fitted / "report.html", 1280)
    assert page.title() == page.inner_text("h1") == AWKWARD_NAMES[0]
    assert page.locator("#table-outcomes tbody th .value").all_inner_texts() == AWKWARD_NAMES
    assert complaints == []
    page.close()


def test_a_saved_figure_opens_alone_with_its_words_as_text(browser, fitted):
    page, complaints, _ = visit(browser, fitted / "report_files" / "paths_deaths.svg", 1280)
    assert {*AWKWARD_NAMES, "Median"} <= set(page.locator("text").all_text_contents())
    assert page.locator("script, parsererror").count() == 0
    assert complaints == []
    page.close()
