"""Reports in Chromium, without a network."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

PHONE, A4 = 390, 665  # in CSS pixels; A4 is within the page's margins
_CLIPPED = (Path(__file__).parent / "clipping.js").read_text()
_DRAWN = """() => [...document.querySelectorAll('.wbr-chart, .wbr-view')].every(holder => {
  const charts = [...holder.querySelectorAll('.js-plotly-plot')];
  if (!charts.length) return holder.querySelector('.wbr-note')?.textContent;
  return charts.every(own => own.querySelector('.trace, .hm, .sankey'));
})"""


@contextmanager
def opened(path, width=1280, **options):
    """The page, once its charts are drawn. It may neither fetch anything nor throw."""
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not installed, so the report is not opened.")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser, troubles = playwright.chromium.launch(executable_path=chromium), []
        page = browser.new_page(offline=True, viewport={"width": width, "height": 800}, **options)
        page.set_default_timeout(120_000)
        page.on("request", lambda own: own.url.startswith(("file:", "data:", "blob:")) or troubles.append(own.url))
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.goto(path.as_uri())
        page.wait_for_function(_DRAWN)
        yield page
        assert troubles == []


def clipped(page, width, media="screen"):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(media=media)
    page.wait_for_function(
        """(isPaper) => document.documentElement.classList.contains('wbr-paper') === isPaper
          && [...document.querySelectorAll('.js-plotly-plot')].every(own => own.layout.width === own.clientWidth)""",
        arg=media == "print",
    )
    page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    # A Sankey diagram's boxes glide to their new places.
    page.wait_for_function("() => ![...document.querySelectorAll('.sankey *')].some(own => own.__transition__)")
    return page.evaluate(_CLIPPED)


def check_nothing_is_clipped(page):
    assert clipped(page, A4, "print") == []
    assert page.locator("details:not([open])").count() == 0
    page.emulate_media(media="screen")
    clipped(page, PHONE)
    page.evaluate("() => document.querySelectorAll('details').forEach(own => { own.open = true })")
    assert clipped(page, PHONE) == []
