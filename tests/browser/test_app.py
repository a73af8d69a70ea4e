"""`wattbook app`, from an empty start to a report on disk, across a restart."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from browser.lab import PATIENCE_MS, download, enter, upload
from site_forms import code_in, text_of
from wattbook.cli import main

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
# Four days with the change to summer time, and with the start of a month.
HOURS = pd.date_range("2025-03-29", "2025-04-02", freq="h", tz="Europe/Berlin", inclusive="left")
LOAD = pd.Series(np.random.default_rng(0).integers(100, 999, len(HOURS)) / 100, HOURS)
EXPORT = "Zeit;Verbrauch (kWh)\n" + "".join(f"{at.isoformat()};{kwh:.2f}\n" for at, kwh in LOAD.items()).replace(
    ".", ","
)
TARIFF = """
currency: EUR
inputs: {offtake: kWh}
parameters:
  day_rate: {value: 0.3, unit: EUR/kWh}
  peak_rate: {value: 10, unit: EUR/kW}
components:
  day: [{from: offtake}, {select: {time_of_day: ["07:00", "20:00"]}}, {multiply: day_rate}]
  peak: [{from: offtake}, {divide: 1 h}, {aggregate: {per: day, using: max}}, {multiply: peak_rate}]
"""


@contextmanager
def app(home):
    """Yields the address that it prints."""
    folders = {name: str(home / name) for name in ("JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR")}
    command = [sys.executable, "-m", "wattbook", "app", "--no-browser"]
    with subprocess.Popen(command, env=os.environ | folders, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(line.strip() for line in process.stdout if "http://127.0.0.1:" in line)
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def browser():
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("the browser tests need `chromium` on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--no-sandbox"])


def press(root, label):
    root.get_by_role("button", name=label).press("Enter")


def visit(context, address):
    page = context.new_page()
    page.set_default_timeout(PATIENCE_MS)
    page.goto(address)
    root = page.locator(".wbw-app")
    root.get_by_role("button", name="Start over").wait_for()
    return root


@pytest.mark.parametrize(("locale", "width"), [("en-GB", 1280), ("de-DE", 390)])
def test_a_buyer_gets_a_report_whose_bill_is_right(browser, tmp_path, locale, width):
    context = browser.new_context(locale=locale, timezone_id="Europe/Berlin", viewport={"width": width, "height": 800})
    requests = []
    context.on("request", lambda request: requests.append(request.url))
    with app(tmp_path) as address:
        root = visit(context, address)
        upload(root, "Upload readings", "zähler.csv", EXPORT)
        press(root, "Here, in Europe/Berlin")
        root.get_by_role("combobox", name="The rest of the year").select_option("is like these readings")
        press(root, "Next: Tariff")
        upload(root, "Upload a tariff", "tariff.yaml", TARIFF)
        enter(root, "Day rate", "0,65")
        press(root, "Next: Equipment")
        press(root, "Add battery")
        expect(root.get_by_role("combobox", name="Size", exact=True)).to_be_focused()
        enter(root, "Largest capacity", "1,000")
        press(root, re.compile("^1 kWh"))
        expect(root.get_by_role("textbox", name="Largest capacity")).to_have_value("1")
        root.page.close()

    with app(tmp_path) as address:
        root = visit(context, address)
        expect(root).to_contain_text(f"{LOAD.sum():,.0f} kWh from 29 Mar 2025")
        press(root, "Battery: give it")
        for label, typed in {"Largest power": "2,5", "Cost per kWh": "450,50", "Life": "10"}.items():
            enter(root, label, typed)
        expect(root).to_contain_text("Each range runs from a real controller")
        root.get_by_text(re.compile("^This equipment pays back")).locator("visible=true").wait_for()
        assert root.page.evaluate("document.documentElement.scrollWidth") <= width
        assert not code_in(root.inner_text())
        press(root, "2. Tariff")
        root.get_by_role("textbox", name="Peak rate").fill("2,25")
        report = text_of(download(root, "Download the report", tmp_path / "report.html").read_text(encoding="utf-8"))
        root.page.close()

        if locale == "en-GB":
            stranger = browser.new_context()
            assert "/login" in stranger.request.get(address.partition("?")[0]).url
            assert "/login" in stranger.request.get(address + "0").url
            expect(visit(stranger, address)).to_contain_text("Try it with sample data")
            stranger.close()

    context.close()
    by_day = LOAD[(HOURS.hour >= 7) & (HOURS.hour < 20)].sum()
    bill = 0.65 * by_day + 2.25 * LOAD.groupby(HOURS.date).max().sum()
    assert re.search(rf"Total\s+{bill:,.2f}\s", report), report
    assert "What a controller would earn" in report and not code_in(report.partition("Appendix")[0])
    assert all(url.startswith(("http://127.0.0.1:", "blob:", "data:")) for url in requests)


def test_a_port_that_is_taken_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        command = [sys.executable, "-m", "wattbook", "app", "--no-browser", "--port", port]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_MS / 1000)
    assert ended.returncode == 2 and f"Port {port} is in use" in ended.stderr
    assert main(["app", "--port", "70000"]) == 2 and "no port 70000" in capsys.readouterr().err
