"""The site editor, from an empty start to a report on disk, with only the mouse and the keyboard."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from browser.lab import click_tab, download, enter, upload
from wattbook.cli import main

expect = pytest.importorskip("playwright.sync_api").expect
YEAR = pd.date_range("2025-01-01", periods=8760, freq="h")


def test_from_an_empty_start_to_a_downloaded_report(notebook, tmp_path, capsys):
    """One kW of panels makes 1 kWh in each of two hours of the four, worth 0.50 each: 2,190 a year for 10,000."""
    cell = notebook.run("import wattbook as wb\nwb.site_editor()")
    live = cell.locator(".wbw-root")
    expect(live.get_by_role("button", name="Download the report")).to_be_disabled()
    rows = "".join(f"2025-06-15 {10 + at}:00,{kwh}\n" for at, kwh in enumerate((2, 8, 2, 2)))
    upload(live, "Upload readings", "meter.csv", f"Time,Energy (kWh)\n{rows}")
    expect(live).to_contain_text("Where is the site?")
    live.get_by_role("combobox", name="Time zone").press_sequentially("UTC")
    expect(live).to_contain_text("14 kWh from 15 Jun 2025")
    expect(live.locator(".js-plotly-plot .trace").first).to_be_attached()
    upload(live, "Upload readings", "letter.txt", "Dear customer, thank you. " * 500_000)  # over a message's limit
    expect(live).to_contain_text("meter.csv stays in use")

    live.get_by_role("combobox", name="The rest of the year").select_option("is like these readings")
    click_tab(live, "Tariff")
    tariff = "{currency: EUR, inputs: {offtake: kWh}, components: {energy: [{from: offtake}, {multiply: 0.5}]}}"
    upload(live, "Upload a tariff", "mine.yaml", tariff)
    expect(live).not_to_contain_text("Pick or upload a tariff")
    click_tab(live, "Equipment")
    live.get_by_role("button", name="Add solar panels").click()
    for label, value in {"Largest power": 20, "Cost per kW": 10_000, "Life": 10, "Degradation a year": 0}.items():
        enter(live, label, value)
    facts = "Latitude (decimal degrees):\t0\nLongitude (decimal degrees):\t0\nElevation (m):\t0\n"
    facts += "Radiation database:\tmade up\nNominal power of the PV system (kWp):\t1\n"
    hours = "".join(f"{at:%Y%m%d:%H}30,{1000 * (at.hour in (11, 12))},0\n" for at in YEAR)
    upload(live, "Upload sun", "sun.csv", f"{facts}time,P,Int\n{hours}\nP: power (W)\n")
    expect(live.locator(".wbw-decision")).to_contain_text("pays back in 4.6 years")

    notebook.restart_kernel()
    live = notebook.run_again(0).locator(".wbw-root:not(.jupyter-widgets-disconnected)")
    expect(live.locator(".wbw-decision")).to_contain_text("pays back in 4.6 years")

    live.get_by_role("button", name="How sure is it?").click()
    expect(live.locator(".wbw-inquiries")).to_contain_text("With any one cost or rate")
    report = download(live, "Download the report", tmp_path / "report.html").read_text(encoding="utf-8")
    assert "pays back in 4.6 years" in report and "4,380 EUR" in report
    zipfile.ZipFile(download(live, "Download the site", tmp_path / "site.zip")).extractall(tmp_path)
    assert main(["site", str(tmp_path / "site.yaml"), "--json"]) == 0
    finance = json.loads(capsys.readouterr().out)["finance"]
    assert (finance["investment"], finance["yearly_saving"]) == pytest.approx((20_000, 4380))


def test_the_app_that_binder_offers_opens_on_a_jupyter_server(notebook):
    shutil.copy(Path(__file__).parents[2] / "binder" / "app.ipynb", notebook.folder)
    page = notebook.page.context.browser.new_page()
    page.goto(f"{notebook.address}voila/render/app.ipynb?token={notebook.token}")
    expect(page.locator(".wbw-app").get_by_role("button", name="Try it with sample data")).to_be_visible()
    expect(page.locator("body")).not_to_contain_text("import page", use_inner_text=True)
    page.close()
