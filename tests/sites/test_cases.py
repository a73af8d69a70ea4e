import json
import re

import pytest

import wattbook as wb
from small_models import hourly, model_of
from small_sites import YEARS, peak_shaving, store, tariff
from wattbook.cli import main


def offer(name, **rates):
    return {"name": name, "inputs": ["offtake", "injection"], **tariff(**rates)}


def write_meter(path, *values):
    path.write_text("time,kWh\n" + "".join(f"2025-01-06 0{hour}:00,{value}\n" for hour, value in enumerate(values)))
    return path


def test_a_ranking_is_in_the_objectives_currency():
    model = peak_shaving()
    swedish = offer("Swedish", price=5) | {"currency": "SEK"}
    model.add_math({"tariffs": {"supplier": {"use": swedish, "weight": 0.1}}})
    table = wb.compare(model, tariffs={"grid": [offer("flat", price=0.5)], "supplier": [swedish]})
    assert table["objective"].tolist() == pytest.approx([14 * 0.5 + 14 * 5 * 0.1])
    assert table.attrs["currency"] == "EUR"


def test_tariffs_are_ranked_with_the_best_equipment_under_each():
    model = peak_shaving()
    table = wb.compare(model, tariffs={"grid": [offer("flat", price=0.5), offer("<b>peak", peak=1)]})
    assert list(table.index) == ["<b>peak", "flat"]  # although its bill is the higher one today
    assert table["bill_without"].tolist() == pytest.approx([8, 7]) and table["bill_with"].tolist() == pytest.approx(
        [3.5, 7]
    )
    assert table["store_kwh"].tolist() == pytest.approx([4.5, 0])
    assert table["objective"].iloc[0] == pytest.approx(3.5 + YEARS * 4500)
    assert "&lt;b&gt;peak" in table._repr_html_() and "<b>peak" not in table._repr_html_()


def portfolio_of(folder, client=None):
    assets = store(kwh={"max": 20}, cost_per_kwh=10_000, life=10)
    site = {"load": "meter", "extrapolate": True, "discount_rate": 0, "assets": assets}
    sites = {
        "shop": hourly(2, 8, 2, 2, tz="UTC"),
        "broken": write_meter(folder / "broken.csv", 1, "many", 1, 1),
        "mill": write_meter(folder / "mill.csv", 0, 4, 0, 0),
        "tight": {"load": hourly(9, 9, tz="UTC"), "import_limit": 1},
    }
    with pytest.warns(wb.WattbookWarning, match="broken, tight"):
        table = wb.portfolio(
            model_of({"site": site, "tariffs": {"grid": {"calendar": "invoice", **tariff(peak=1)}}}),
            sites,
            client,
            timezone="UTC",
        )
    assert table["status"].tolist() == ["optimal", "error", "optimal", "infeasible"]
    assert table.loc[["shop", "mill"], "store_kwh"].tolist() == pytest.approx([4.5, 3])
    assert "broken.csv" in table.loc["broken", "message"] and "import_limit" in table.loc["tight", "message"]
    assert table["assumptions"].str.contains("mill.csv: .*start of each").tolist() == [False, False, True, False]


def test_a_portfolio_goes_on_past_a_bad_site(tmp_path):
    portfolio_of(tmp_path)


def test_a_portfolio_runs_on_a_cluster(tmp_path):
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster, Client(cluster) as client:
        portfolio_of(tmp_path, client)


SITE = """
site:
  load: {file: meter.csv, timezone: UTC}
  extrapolate: true
  discount_rate: 0
  assets:
    store: {type: battery, kwh: {max: 20}, kw: 10, efficiency: 1, cost_per_kwh: 10000, life: 10}
tariffs:
  grid:
    calendar: invoice
    currency: EUR
    timezone: UTC
    inputs: {rate: {file: rate.csv, timezone: UTC}}
    components: {peak: [{from: offtake}, {multiply: rate}, {aggregate: {per: day, using: max}}]}
"""


def test_a_site_file_gives_the_decision_and_a_report(tmp_path, capsys):
    write_meter(tmp_path / "meter.csv", 2, 8, 2, 2), write_meter(tmp_path / "rate.csv", 1, 1, 1, 1)
    (tmp_path / "site.yaml").write_text(SITE)
    assert main(["site", str(tmp_path / "site.yaml"), "--json", "-o", str(tmp_path / "report.html")]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["sizes"]["store_kwh"] == pytest.approx(4.5) and summary["baseline_bills"] == {"grid": 8}
    assert summary["finance"]["payback"] == pytest.approx(10_000 / 2190)
    assert "45,000 EUR" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert main(["site", str(tmp_path / "site.yaml"), "--set", "store_kwh=1"]) == 0
    assert "Investment: 10,000 EUR" in capsys.readouterr().out


@pytest.mark.parametrize("more", [[], ["--backtest"]])
def test_a_site_file_says_how_its_series_were_read(tmp_path, capsys, more):
    (tmp_path / "meter.csv").write_text("time,kWh\n" + "".join(f"2025-01-06 0{h}:00,{h}\n" for h in range(4)))
    write_meter(tmp_path / "rate.csv", 1, 1, 1, 1)
    (tmp_path / "site.yaml").write_text(SITE)
    assert main(["site", str(tmp_path / "site.yaml"), "-o", str(tmp_path / "report.html"), *more]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert re.search(r"meter\.csv: .*kWh \(from the header", text) and "rate.csv: " in text
