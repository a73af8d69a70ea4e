"""The site editor through its forms, on a day whose answer is worked out by hand."""

import io
import json
import zipfile
from dataclasses import replace

import pytest

import wattbook as wb
from small_models import hourly
from wattbook.cli import main
from wattbook.site.editor.contracts import Contract

TARIFF = b"""
name: Peaks
currency: EUR
timezone: UTC
inputs: {offtake: kWh}
parameters: {peak_rate: {value: 6, unit: EUR/kW}}
components:
  peak: [{from: offtake}, {divide: 1 h}, {aggregate: {per: day, using: max}}, {multiply: peak_rate}]
"""


def export(header="Energy (kWh)", values=(2, 8, 2, 2), year=2025):
    return "\n".join([f"Time,{header}", *(f"{year}-01-15 0{at}:00,{own}" for at, own in enumerate(values))]).encode()


def flat(nodes):
    return [own for node in nodes for own in (node, *flat(node["children"]))]


def use(editor, label, *arguments, within=""):
    node = next(
        node
        for node in flat([*editor.form.nodes, *editor.actions.nodes])
        if node.get("label") == label and node["kind"] != "group" and within in node["path"]
    )
    if node["kind"] == "select":
        arguments = [node["options"].index(arguments[0]), arguments[0]]
    return (editor.actions if node["path"].startswith("/files") else editor.form).carry_out(node["path"], *arguments)


def said(editor):
    return " ".join(node.get("words", "") for node in flat(editor.form.nodes)) + editor.alerts.value


@pytest.fixture
def editor():
    """Each kWh up to 4.5 cuts the peak by 1 kW, which saves 2,190 a year and costs 1,000."""
    editor = wb.site_editor()
    use(editor, "Upload readings", "meter.csv", export())
    assert "14 kWh" not in said(editor)
    use(editor, "Time zone", "UTC")
    use(editor, "Discount rate", 0)
    use(editor, "The rest of the year", "is like these readings")
    editor.tabs.index = 1
    use(editor, "Upload a tariff", "mine.yaml", TARIFF)
    editor.tabs.index = 2
    use(editor, "Add battery")
    assert "its size, a cost and a life" in said(editor)
    for label, value in {"Largest capacity": 20, "Largest power": 10, "Cost per kWh": 10_000, "Life": 10}.items():
        use(editor, label, value)
    use(editor, "Efficiency", 100)
    assert editor.wait() is not None, said(editor)
    yield editor
    editor.close()


def test_the_decision_follows_the_forms(editor):
    assert editor.wait().finance.sizes["store_kwh"] == pytest.approx(4.5)
    assert editor.wait().finance.yearly_saving == pytest.approx(4.5 * 2190)
    editor.tabs.index = 1
    use(editor, "Peak rate", 12)
    assert editor.wait().finance.yearly_saving == pytest.approx(9 * 2190)
    editor.tabs.index = 2
    use(editor, "Size", "I have a quote")
    assert editor.wait().finance.investment == pytest.approx(200_000)
    use(editor, "Size", "It is there already")
    assert editor.wait().finance.investment == 0


def test_the_downloaded_site_solves_to_the_same_figures(editor, tmp_path, capsys):
    editor.tabs.index = 1
    use(editor, "Peak rate", 12)
    editor.wait()
    page = use(editor, "Download the report")[1].decode()
    assert "45,000 EUR" in page and "wattbook-site-" not in page
    zipfile.ZipFile(io.BytesIO(use(editor, "Download the site")[1])).extractall(tmp_path)
    capsys.readouterr()
    assert main(["site", str(tmp_path / "site.yaml"), "--json"]) == 0
    finance = json.loads(capsys.readouterr().out)["finance"]
    assert (finance["investment"], finance["yearly_saving"]) == pytest.approx((45_000, 9 * 2190))


@pytest.mark.parametrize("content", [b"", b"Dear customer,\nthank you.", b"\x89PNG\0\0\1", export("Price (EUR/MWh)")])
@pytest.mark.parametrize(("page", "label"), [(0, "Upload readings"), (1, "Upload a tariff")])
def test_a_bad_upload_is_explained_in_place_and_loses_nothing(editor, page, label, content):
    before, editor.tabs.index = editor.wait(), page
    use(editor, label, "../meter.csv", content)
    if "zone" in said(editor):
        use(editor, "Time zone", "UTC")
    assert "stays in use" in said(editor) and "wattbook-site-" not in said(editor)
    assert editor.wait() is before
    use(editor, "Discard")
    assert "stays in use" not in said(editor) and editor.wait() is before


def test_a_bad_number_withholds_the_report_until_it_is_mended(editor):
    use(editor, "Life", -1)
    assert editor.wait() is None and "cannot be negative" in said(editor)
    with pytest.raises(wb.WattbookError):
        use(editor, "Download the report")
    use(editor, "Life", 10)
    assert editor.wait().finance.investment == pytest.approx(45_000)


def test_prices_are_billed_in_their_own_unit_and_never_in_another_currency(editor):
    editor.tabs.index = 1
    use(editor, "Start from", "Spot price and top-3 peaks")
    assert editor.wait() is None and "Upload the series" in said(editor)
    use(editor, "Upload spot prices", "spot.csv", export("Price (EUR/kWh)", (1, 1, 1, 1)))
    assert editor.wait() is None and "EUR/kWh, but the tariff needs SEK/MWh" in said(editor)
    use(editor, "Currency", "eur")
    assert editor.wait().finance.baseline.bills["grid"].components["energy"] == pytest.approx(14 * 1.55)


def test_prices_of_another_year_are_not_used_unasked(editor):
    editor.tabs.index = 1
    use(editor, "Start from", "Spot price and top-3 peaks")
    use(editor, "Upload spot prices", "spot.csv", export("Price (SEK/MWh)", year=2023))
    assert editor.wait() is None and "move this one to their year" in said(editor)


def test_how_sure_is_it_belongs_to_one_state(editor):
    editor.inquiries.sureness.ask.click()
    assert editor.inquiries.sureness.wait() and "7,880 to 11,800 EUR" in editor.inquiries.sureness.summary.value
    assert "7,880 to 11,800 EUR" in editor.snapshot()[0]
    use(editor, "Life", 12)
    assert editor.inquiries.sureness.found is None and editor.inquiries.sureness.charts.figures == []


def test_a_saved_site_opens_again_unless_it_holds_more_than_the_forms_show(editor):
    saved, other = use(editor, "Download the site")[1], wb.site_editor()
    with zipfile.ZipFile(extended := io.BytesIO(), "w") as archive:
        for name in (original := zipfile.ZipFile(io.BytesIO(saved))).namelist():
            archive.writestr(name, original.read(name) + b"constraints: {}\n" * (name == "site.yaml"))
    for content, words in ((b"text", "not a saved site"), (extended.getvalue(), "more than the editor can show")):
        with pytest.raises(wb.WattbookError, match=words):
            use(other, "Open a saved site", "site.zip", content)
    use(other, "Open a saved site", "site.zip", saved)
    assert other.wait().finance.yearly_saving == pytest.approx(4.5 * 2190)
    other.close()


def test_sample_data_is_one_click_away_and_is_never_passed_off_as_the_users():
    editor = wb.site_editor()
    use(editor, "Try it with sample data")
    assert "kWh in the year" in said(editor) and "The sample data is made up" in said(editor)
    use(editor, "Upload readings", "meter.csv", export())
    use(editor, "Time zone", "UTC")
    use(editor, "The rest of the year", "is like these readings")
    assert editor.wait() is not None and "rests on made-up data" in said(editor)
    editor.tabs.index = 1
    use(editor, "Peak rate", 70)
    editor.wait()
    page = use(editor, "Download the report")[1].decode()
    assert "A site (with made-up data)" in page and "made-up values: peaks, surcharge." in page
    other = wb.site_editor()
    use(other, "Open a saved site", "site.zip", use(editor, "Download the site")[1])
    assert other.wait().objective == pytest.approx(editor.wait().objective)
    other.close()
    editor.close()


def test_a_heat_pump_takes_numbers_and_files(editor):
    """It needs 3 kWh of heat in each hour, which at a COP of 3 adds 1 kW to the peak of 8."""
    use(editor, "Add heat pump")
    use(editor, "Size", "It is there already", within="heating")
    use(editor, "Power", 3, within="heating")
    use(editor, "COP", 3)
    use(editor, "Upload 'heat'", "heat.csv", export(values=(3, 3, 3, 3)))
    assert editor.wait().finance.baseline.bills["grid"].total == pytest.approx(9)


def test_a_first_answer_is_shown_but_not_reported(editor):
    editor._take(replace(editor._outcome, result=replace(editor.wait(), status="refining")))
    assert editor.inquiries.sureness.ask.disabled
    with pytest.raises(wb.WattbookError):
        use(editor, "Download the report")


def test_the_best_answer_of_a_cancelled_solve_can_be_reported(editor):
    best = replace(editor.wait(), status="interrupted", warnings=("It ended with a gap of 0.5%.",))
    editor._take(replace(editor._outcome, result=best))
    assert "best answer found so far" in editor.status.value
    assert b"a gap of 0.5%" in use(editor, "Download the report")[1]
    editor.solve.click()
    assert editor.wait().status == "optimal" and "Solved" in editor.status.value


def test_findings_go_into_the_report_for_as_long_as_they_hold(editor):
    """The simple rule begins with 2.25 kWh, gives 2 of them in the first hour, and has 0.25 left for the peak."""
    for inquiry in (editor.inquiries.sureness, editor.inquiries.backtest):
        inquiry.ask.click()
        assert inquiry.wait() is not None, inquiry.summary.value
    savings = {own.name: own.yearly_saving for own in editor.inquiries.backtest.found.record.control.outcomes}
    assert (savings["optimum"], savings["simple rule"]) == pytest.approx((4.5 * 2190, 0.25 * 2190))
    page = use(editor, "Download the report")[1].decode()
    assert "7,880 to 11,800 EUR" in page and "What a controller would earn" in page and "simple rule" in page
    use(editor, "Life", 12)
    editor.wait()
    page = use(editor, "Download the report")[1].decode()
    assert "How sure is it?" not in page and "What a controller would earn" not in page


NORWEGIAN = b"""
netteier: Made-up Nett
tariffer:
  - kundegrupper: [husholdning]
    gyldig_fra: 2025-01-01
    energiledd: {grunnpris: 20}
    fastledd: {metode: MND_MAX, terskel_inkludert: true, terskler: [{terskel: 0, pris: 1200}]}
  - kundegrupper: [fritid]
    gyldig_fra: 2025-01-01
    energiledd: {grunnpris: 50}
    fastledd: {metode: MND_MAX, terskel_inkludert: true, terskler: [{terskel: 0, pris: 2400}]}
"""


def bills(editor):
    return {name: bill.total for name, bill in editor.wait().finance.baseline.bills.items()}


def test_a_published_grid_tariff_takes_a_supplier_and_taxes(editor):
    """The load is 14 kWh, and a month's fee is a twelfth of the year's."""
    editor.tabs.index = 1
    use(editor, "Upload a tariff", "nett.yml", NORWEGIAN)
    assert bills(editor) == pytest.approx({"grid": 14 * 0.2 + 100 * 4 / 744})
    assert "grid fees alone" in editor.board.decision.value
    use(editor, "Which tariff", "fritid")
    use(editor, "Add energy tax", 0.1)
    use(editor, "Add VAT", 25)
    use(editor, "Start from", "Supplier at the spot price", within="supplier")
    use(editor, "Upload spot prices", "spot.csv", export("Price (NOK/kWh)", (1, 2, 1, 1)))
    use(editor, "Markup", 0.5)
    use(editor, "Add VAT", 25, within="supplier")
    wanted = {"grid": (14 * 0.6 + 200 * 4 / 744) * 1.25, "supplier": (22 + 7) * 1.25}
    assert bills(editor) == pytest.approx(wanted) and "grid fees alone" not in editor.board.decision.value

    other = wb.site_editor()
    use(other, "Open a saved site", "site.zip", use(editor, "Download the site")[1])
    assert bills(other) == pytest.approx(wanted)
    other.close()
    use(editor, "Remove", within="supplier")
    assert bills(editor) == pytest.approx({"grid": wanted["grid"]})


def test_no_vat_is_added_to_what_exports_earn():
    contract = Contract(wb.Tariff.load("flat_rate").with_parameters(monthly_fee=0)).with_tax("vat", 0.25)
    bill = contract.tariff({}).calculate(offtake=hourly(10, 0), injection=hourly(0, 10))
    assert bill.total == pytest.approx(10 * 0.3 * 1.25 - 10 * 0.08)
    with pytest.raises(wb.WattbookError, match="share"):
        contract.with_tax("vat", 25)


def test_a_file_with_several_rates_asks_which(editor):
    rates = [{"label": key, "name": f"R {key}", "energyratestructure": [[{"rate": len(key)}]]} for key in ("a", "bb")]
    hours = {key: [[0] * 24] * 12 for key in ("energyweekdayschedule", "energyweekendschedule")}
    editor.tabs.index = 1
    use(editor, "Upload a tariff", "rates.json", json.dumps({"items": [own | hours for own in rates]}).encode())
    assert "Choose yours" in said(editor)
    use(editor, "Which tariff", "bb (R bb)")
    use(editor, "Exports", "Net Metering")
    assert bills(editor) == pytest.approx({"grid": 28})


def test_a_vehicle_charges_when_the_peak_allows(editor):
    """It drives 4 kWh in all, and can take them in the three hours below the peak of 8."""
    use(editor, "Add vehicle")
    use(editor, "Size", "It is there already", within="car")
    for label, value in {"Capacity": 40, "Power": 11, "Plugged": 100, "Driving": 1, "Efficiency": 100}.items():
        use(editor, label, value, within="car")
    baseline = editor.wait().finance.baseline
    assert (baseline.bills["grid"].total, float(baseline["grid_import"].sum())) == pytest.approx((8, 18))


def test_a_wrong_zone_can_be_corrected_and_a_late_choice_keeps_its_meaning():
    editor = wb.site_editor()
    rows = "".join(f"2025-03-30 0{hour}:00,1\n" for hour in (0, 1, 3, 4))
    use(editor, "Upload readings", "meter.csv", f"Time,Energy (kWh)\n{rows}".encode())
    zones = next(node for node in flat(editor.form.nodes) if node.get("label") == "Time zone")
    use(editor, "Time zone", "Europe/Helsinki")
    assert "does not exist" in said(editor)
    editor.form.carry_out(zones["path"], zones["options"].index("Europe/Oslo"), "Europe/Oslo")
    assert "4 kWh" in said(editor) and "Europe/Oslo" in said(editor)
