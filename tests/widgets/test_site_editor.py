"""The site editor through its forms. Each action is also searched for code in what the editor says."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import wattbook as wb
from site_forms import NORWEGIAN, Buyer, code_in, export, text_of
from small_models import hourly
from wattbook.site.editor.contracts import Contract
from wattbook.site.editor.time_windows import read_windows, windows_text

US_HOURS = {key: [[0] * 24] * 12 for key in ("energyweekdayschedule", "energyweekendschedule")}


@pytest.fixture
def newcomer():
    buyer = Buyer()
    yield buyer
    buyer.editor.close()


@pytest.fixture
def buyer(newcomer):
    return newcomer.with_a_battery()


def test_the_decision_follows_the_forms(buyer):
    finance = buyer.solved().finance
    assert (finance.sizes["battery_kwh"], finance.yearly_saving) == pytest.approx((4.5, 4.5 * 2190))
    buyer.use("Peak rate", "12,0")
    assert buyer.solved().finance.yearly_saving == pytest.approx(9 * 2190)
    buyer.use("Capacity of a module", "2")
    assert buyer.solved().finance.sizes["battery_kwh"] == pytest.approx(6)
    buyer.use("Size", "I have a quote")
    assert buyer.solved().finance.investment == pytest.approx(200_000)
    buyer.use("Size", "It is there already")
    assert buyer.solved().finance.investment == 0


def test_no_chart_shows_a_name_from_the_math(buyer):
    buyer.use("Start from", "Time of use")
    buyer.fill({"Size": "I have a quote", "Night rate": "0,1", "Import limit": "5"})
    buyer.solved()
    figures = buyer.editor.snapshot()[1]
    texts = [trace.name for figure in figures for trace in figure.data]
    for layout in (figure.layout for figure in figures):
        texts += [layout.title.text, layout.title.subtitle.text, *(layout.yaxis.ticktext or ())]
        texts += [caption.text for caption in layout.annotations]
    assert "<b>Charging</b> Battery" in texts and "bought" in texts
    assert not code_in(text_of(" ".join(filter(None, texts)))) and "offtake" not in texts


def test_a_number_in_doubt_is_asked_about_and_a_wrong_one_changes_nothing(buyer):
    before = buyer.solved()
    assert buyer.try_to("Cost per kWh", "9,000")["answers"] == [("9 EUR", [9]), ("9000 EUR", [9000])]
    assert buyer.try_to("Discount rate", "0,05")["answers"] == [("Yes, 0.05 %", [0.05, True])]
    for label, typed, words in [("Life", "-1", "negative"), ("Life", "12,5", "whole"), ("Grant", "120", "100%")]:
        assert words in buyer.try_to(label, typed)["fault"]
    assert "not a number" in buyer.try_to("Life", "ten")["fault"]
    assert buyer.solved() is before
    buyer.use("Discount rate", 0.05, True)
    assert buyer.solved().finance.site.terms.discount_rate == 0.0005


def test_new_equipment_shows_a_usual_degradation(newcomer):
    for title, per_cent in (("battery", "2"), ("solar panels", "0.5")):
        newcomer.use(f"Add {title}")
        assert newcomer.control("Degradation a year", title.replace(" ", "_"))["value"] == per_cent
    assert "Battery: give it its size, a cost and a life." in newcomer.said()


def test_every_term_reaches_the_cash_flow(buyer):
    buyer.fill({"Years counted": "12", "Inflation": "2", "Price growth": "-1,5", "Income tax": "20"})
    buyer.fill({"Count the residual value": "no", "Share borrowed": "50"})
    assert "“Interest” and “Repaid over” of the loan" in buyer.unsolved()
    buyer.fill({"Interest": "6", "Repaid over": "5", "Replacement price": "60", "Grant": "10", "Largest grant": "1000"})
    buyer.fill({"Tax credit": "30", "Share written off": "85", "Depreciation": "a share for each year"})
    buyer.use("Shares in %", "50; 37,5; 12,5")
    finance = buyer.solved().finance
    terms = finance.site.terms
    assert (terms.years, terms.inflation, terms.price_growth, terms.tax_rate) == (12, 0.02, -0.015, 0.2)
    assert (terms.residual_value, terms.loan.rate, terms.loan.years) == (False, 0.06, 5)
    asset = finance.site.assets[0].terms
    assert (asset.replacement, asset.depreciable, asset.depreciation) == (0.6, 0.85, (0.5, 0.375, 0.125))
    assert list(finance.cash_flow["grants"][:2]) == pytest.approx([1000, 0.3 * 45_000])
    assert finance.cash_flow["loan"][0] == pytest.approx(22_000)
    assert "by 50%, 37.5%, 12.5% a year" in buyer.report()


@pytest.mark.parametrize("label", ["Upload readings", "Upload a tariff"])
def test_a_bad_upload_is_explained_in_place_and_loses_nothing(buyer, label):
    before = buyer.solved()
    for content in (b"", b"Dear customer,\nthank you.", b"\x89PNG\0\0\1", export("Price (EUR/MWh)"), b"a: [1"):
        buyer.use(label, "../new.csv", content)
        assert "stays in use" in buyer.said() and "cannot be used yet, so this rests on" in buyer.said()
        assert "wattbook-site-" not in buyer.said()
    buyer.use("Discard")
    assert "stays in use" not in buyer.said() and buyer.solved() is before


@pytest.mark.parametrize(
    ("rows", "label", "answer", "kwh"),
    [
        ("Time,Use\n2025-01-15 00:00,2\n2025-01-15 01:00,8", "Unit", "Wh in each slot", 0.01),
        ("Time,kWh\n01/02/2025 00:00,2\n01/02/2025 01:00,8", "01/02 is", "1 February", 10),
        ('Time,kWh\n2025-01-15 00:00,"2,000"\n2025-01-15 01:00,"8,000"', "Decimal mark", "comma", 10),
        ("Time,kWh\n2025-01-15 00:00,2\n2025-01-15 01:00,8\n2025-01-15 03:00,4", "Gaps", "are interpolated", 20),
        ("Time,A (kWh),B (kWh)\n2025-01-15 00:00,2,1\n2025-01-15 01:00,8,1", "Column", "B (kWh)", 2),
    ],
)
def test_each_question_about_a_file_is_a_control(buyer, rows, label, answer, kwh):
    buyer.use("Upload readings", "new.csv", rows.encode())
    buyer.use(label, answer, within="/fault/")
    assert float(buyer.solved().inputs["load"].sum()) == pytest.approx(kwh)
    if label == "Column":
        buyer.use("Add a series", "A (kWh)")
        assert float(buyer.solved().inputs["load"].sum()) == pytest.approx(12)
    if label == "Gaps":
        assert "interpolat" in buyer.editor.alerts.value
        assert "interpolat" in buyer.report().partition("Why")[0]


def test_the_place_is_asked_once_and_all_files_follow_it(newcomer):
    """The meter's stamps are in UTC, and the prices' on the local clock."""
    buyer = newcomer
    buyer.use("Upload readings", "meter.csv", export(offset="Z"))
    assert "Say where the site is." in buyer.unsolved()
    buyer.fill({"Time zone": "Europe/Oslo", "The rest of the year": "is like these readings"})
    buyer.fill({"Start from": "Supplier at the spot price", "Markup": "0"})
    buyer.use("Upload spot prices", "spot.csv", export("Price", (1, 2, 3, 4, 5, 6)))
    assert "See why spot.csv cannot be used yet." in buyer.unsolved()
    buyer.use("Unit", "EUR/kWh", within="/fault/")
    buyer.use("Add battery")
    buyer.fill({"Size": "It is there already", "Capacity": "0", "Power": "0"})
    assert buyer.bills() == pytest.approx({"grid": 2 * 2 + 8 * 3 + 2 * 4 + 2 * 5})
    buyer.use("Time zone", "Europe/Helsinki")
    assert buyer.bills() == pytest.approx({"grid": 2 * 3 + 8 * 4 + 2 * 5 + 2 * 6})
    assert buyer.solved().bills["grid"].tariff.timezone == "Europe/Helsinki"


def test_a_wrong_zone_can_be_corrected_and_a_late_choice_keeps_its_meaning(newcomer):
    rows = "".join(f"2025-03-30 0{hour}:00,1\n" for hour in (0, 1, 3, 4))
    newcomer.use("Upload readings", "meter.csv", f"Time,Energy (kWh)\n{rows}".encode())
    zones = newcomer.control("Time zone")
    newcomer.use("Time zone", "Europe/Helsinki")
    assert "does not exist" in newcomer.said()
    path = newcomer.control("Time zone")["path"]
    newcomer.editor.form.carry_out(path, zones["options"].index("Europe/Oslo"), "Europe/Oslo")
    assert "4 kWh" in newcomer.said()


def test_part_of_a_year_can_be_filled(newcomer):
    hours = pd.date_range("2025-01-06", periods=7 * 24, freq="h")
    newcomer.use("Upload readings", "week.csv", pd.Series(1, hours, name="kWh").rename_axis("Time").to_csv().encode())
    newcomer.use("Time zone", "UTC")
    assert "Say what the rest of the year is like." in newcomer.said()
    newcomer.fill({"The rest of the year": "is filled with similar days", "July": "1000"})
    assert f"{8760 - 744 + 1000:,} kWh in the year" in newcomer.said()
    assert "98% of the year is made up" in newcomer.editor.alerts.value


def test_a_tariff_on_another_clock_asks_which_holds(buyer):
    night = "[{from: offtake}, {select: {time_of_day: ['00:00', '01:00']}}, {multiply: 1}]"
    tariff = f"{{currency: EUR, timezone: UTC, inputs: {{offtake: kWh}}, components: {{night: {night}}}}}"
    buyer.use("Upload a tariff", "night.yaml", tariff.encode())
    assert "Say which clock" in buyer.unsolved()
    buyer.use("Its hours follow", "its own, UTC")
    assert buyer.bills() == pytest.approx({"grid": 8})
    buyer.use("The file's clock", "Europe/Oslo", within="/tariff/")
    assert buyer.bills() == pytest.approx({"grid": 2})


def test_prices_are_never_of_another_currency_or_year_unasked(buyer):
    buyer.use("Start from", "Spot price and top-3 peaks")
    assert buyer.control("Currency")["value"] == "EUR" and "Upload spot prices" in buyer.unsolved()
    buyer.use("Upload spot prices", "spot.csv", export("Price (SEK/kWh)"))
    assert "SEK/kWh, but the tariff needs EUR/MWh" in buyer.unsolved()
    buyer.use("Remove the file")
    buyer.use("Upload spot prices", "old.csv", export("Price (EUR/kWh)", (1, 1, 1, 1), year=2023))
    assert "move this one to their year" in buyer.unsolved()
    buyer.use("Upload spot prices", "new.csv", export("Price (EUR/kWh)", (1, 1, 1, 1)))
    assert buyer.solved().finance.baseline.bills["grid"].components["energy"] == pytest.approx(14 * 1.55)


def test_a_published_tariff_keeps_its_taxes_and_asks_about_its_currency(buyer):
    """The load is 14 kWh, and the four hours' share of the fee is 1 or 2."""
    buyer.use("Upload a tariff", "nett.yml", NORWEGIAN)
    assert "you entered amounts in EUR" in buyer.unsolved()
    buyer.use("One EUR is", "11,5")
    assert [buyer.control("Cost per kWh")[key] for key in ("value", "unit")] == ["115000", "NOK"]
    assert buyer.bills() == pytest.approx({"grid": 14 * 0.2 + 1}) and "grid fees alone" in buyer.said()
    assert buyer.control("Energy tax")["unit"] == "øre/kWh"
    assert "unusually low" in buyer.try_to("Energy tax", "0,1")["fault"]
    assert "unusually high" in buyer.try_to("Energy tax", "1253")["fault"]
    buyer.fill({"Energy tax": "10", "VAT": "25 %", "Which tariff": "fritid"})
    buyer.use("Start from", "Supplier at the spot price", within="supplier")
    buyer.use("Upload spot prices", "spot.csv", export("Price (NOK/kWh)", (1, 2, 1, 1)))
    assert buyer.control("Markup")["unit"] == "øre/kWh"
    buyer.use("Markup", 50, True)
    buyer.use("VAT", "25", within="supplier")
    wanted = {"grid": (14 * 0.6 + 2) * 1.25, "supplier": (22 + 7) * 1.25}
    assert buyer.bills() == pytest.approx(wanted) and "grid fees alone" not in buyer.said()
    buyer.report()
    buyer.use("Remove", within="supplier")
    assert buyer.bills() == pytest.approx({"grid": wanted["grid"]})


def test_dated_rates_show_todays_and_fold_the_rest(buyer):
    buyer.use("Upload a tariff", "nett.yml", NORWEGIAN)
    buyer.use("Keep the numbers: they are NOK")
    assert buyer.control("Energy rate")["value"] == "30"
    buyer.use("Energy rate", "10", within="2025-01-01")
    assert buyer.bills() == pytest.approx({"grid": 14 * 0.1 + 1})
    buyer.use("Bill readings at", "today's rates")
    assert buyer.bills() == pytest.approx({"grid": 14 * 0.3 + 1})
    buyer.use("Bill readings at", "the rates of their own dates")
    buyer.use("Upload readings", "old.csv", export(values=[1] * 168, year=2020))
    assert "2020" in buyer.unsolved()
    buyer.editor.remarks.carry_out("/year/Move to the year", "2026")
    assert buyer.bills() == pytest.approx({"grid": 168 * 0.3 + 42})


def test_panels_under_grid_fees_alone_ask_for_a_supplier(buyer):
    buyer.use("Add solar panels")
    assert "Add your supplier" in buyer.unsolved()
    buyer.use("Start from", "Flat rate", within="/price/")
    assert "Add your supplier" not in buyer.said()


def test_made_up_rates_are_named_until_they_are_the_users(buyer):
    buyer.fill({"Start from": "Flat rate", "Energy rate": "0,65"})
    assert buyer.bills() == pytest.approx({"grid": 14 * 0.65 + 10 * 4 / 744})
    assert "made-up example rates: export rate and monthly fee." in buyer.report().partition("Why")[0]
    buyer.use("These rates are mine")
    assert "made-up" not in buyer.report()


def test_a_country_offers_its_tariffs_with_times_to_type_and_a_contract_to_find(buyer):
    buyer.use("Country", "Norway")
    assert "fri-nettleie" in buyer.said()
    buyer.use("Country", "Britain")
    assert "Capacity steps" not in buyer.control("Start from")["options"]
    buyer.use("Start from", "Distribution charges (DUoS), Britain")
    assert "Annex 1" in buyer.said() and buyer.control("Red times")["value"] == "Mon-Fri 16:00-19:00"
    assert "not a day" in buyer.try_to("Red times", "evenings")["fault"]
    buyer.fill({"Red times": "Wednesday 1 to 2", "Agreed capacity to sign": "Find the best"})
    finance = buyer.solved().finance
    assert finance.baseline.bills["grid"].components["red"] == pytest.approx(8 * 0.09)
    assert finance.baseline.bills["grid"].chosen == pytest.approx({"agreed_capacity": 8})
    assert "Sign: agreed capacity" in buyer.report()


@pytest.mark.parametrize(
    "text",
    ["Mon-Fri 16:00-19:00; Jan-Feb, Nov-Dec Sat 07:30-09:00 17:00-19:00", "Mon, Wed 22:00-06:00 except holidays"],
)
def test_time_windows_are_written_as_they_are_read(text):
    assert windows_text(read_windows(text)) == text


def test_no_vat_is_added_to_what_exports_earn():
    tariff = Contract(taxes={"vat": 0.25}).applied_to(wb.Tariff.load("flat_rate").with_parameters(monthly_fee=0))
    bill = tariff.calculate(offtake=hourly(10, 0, tz="Europe/Oslo"), injection=hourly(0, 10, tz="Europe/Oslo"))
    assert bill.total == pytest.approx(10 * 0.3 * 1.25 - 10 * 0.08)


def test_a_us_file_asks_which_rate_what_to_leave_out_and_how_exports_are_paid(buyer):
    rates = [{"label": key, "name": f"R {key}", "energyratestructure": [[{"rate": len(key)}]]} for key in ("a", "bb")]
    rates[1]["demandreactivepowercharge"] = 3
    buyer.use("Upload a tariff", "rates.json", json.dumps({"items": [rate | US_HOURS for rate in rates]}).encode())
    assert "Choose yours" in buyer.said()
    buyer.use("Which tariff", "bb (R bb)")
    buyer.use("Go on without “demandreactivepowercharge”")
    buyer.use("Keep the numbers: they are USD")
    assert "Say how exports are paid for." in buyer.unsolved()
    buyer.use("Exports are paid by", "Net Metering")
    assert buyer.bills() == pytest.approx({"grid": 28})
    assert "the bill leaves out demandreactivepowercharge" in buyer.report()


def test_a_limit_that_cannot_be_kept_is_told_in_hours_and_kilowatts(buyer):
    buyer.use("Import limit", "1")
    assert "8 kW on 15 January 2025 at 01:00 is above the import limit (1 kW)" in buyer.unsolved()
    assert "not solved" in buyer.try_to("Download the report")["fault"]
    buyer.fill({"Import limit": "", "Largest capacity": "3"})
    assert buyer.solved() and "Battery: its capacity ends on the largest size allowed, 3 kWh" in buyer.said()


def test_a_heat_pump_takes_numbers_and_files(buyer):
    """It needs 3 kWh of heat in each hour, which at a COP of 3 adds 1 kW to the peak of 8."""
    buyer.use("Add heat pump")
    buyer.fill({"Size": "It is there already", "Power": "3", "COP": "3"}, within="heat_pump")
    buyer.use("Upload “Heat needed”", "heat.csv", export(values=(3, 3, 3, 3)))
    assert buyer.bills() == pytest.approx({"grid": 9})
    buyer.report()
    buyer.use("Power", "0,5", within="heat_pump")
    assert "Heat pump cannot make the heat that is needed" in buyer.unsolved()


def test_a_vehicle_charges_when_the_peak_allows(buyer):
    """It drives 4 kWh in all, and can take them in the three hours below the peak of 8."""
    buyer.use("Add vehicle")
    buyer.fill({"Size": "It is there already", "Capacity": "40", "Power": "11"}, within="vehicle")
    buyer.fill({"Plugged": "75", "Driving": "1", "Efficiency": "100"}, within="vehicle")
    baseline = buyer.solved().finance.baseline
    assert (baseline.bills["grid"].total, float(baseline["grid_import"].sum())) == pytest.approx((8, 18))


def test_sample_data_is_never_passed_off_as_the_users(newcomer):
    newcomer.use("Try it with sample data")
    assert "kWh in the year" in newcomer.said() and "rests on made-up data" in newcomer.said()
    newcomer.use("Upload readings", "meter.csv", export())
    assert "Where is the site?" in newcomer.said()
    newcomer.fill({"Time zone": "Europe/Oslo", "The rest of the year": "is like these readings"})
    report = newcomer.report()
    assert "A site (with made-up data)" in report and "made_up_sun.csv" in report.partition("Why")[0]


def test_the_backtest_starts_by_itself_and_makes_the_headline_a_range(buyer):
    """The simple rule begins with 2.25 kWh, gives 2 of them in the first hour, and has 0.25 left for the peak."""
    buyer.solved()
    assert "A real controller saves less" in buyer.said()
    backtest = buyer.editor.inquiries.backtest
    backtest._timer.join()
    savings = {way.name: way.yearly_saving for way in backtest.wait().record.control.outcomes}
    assert (savings["optimum"], savings["simple rule"]) == pytest.approx((4.5 * 2190, 0.25 * 2190))
    assert f"pays back in 4.6 to {45_000 / savings['controller']:.1f} years" in buyer.said()
    assert f"{round(savings['controller'], -1):,.0f} to 9,860 EUR" in buyer.said()


def test_a_report_waits_for_the_solve_and_the_backtest_and_has_findings_while_they_hold(buyer):
    buyer.solved()
    buyer.editor.inquiries.sureness.ask.click()
    assert buyer.editor.inquiries.sureness.wait()
    assert "7,880 to 11,800 EUR" in buyer.report() and "7,880 to 11,800 EUR" in buyer.editor.snapshot()[0]
    buyer.use("Peak rate", "12")
    report = buyer.report()
    assert "to 19,700 EUR" in report and "What a controller would earn" in report and "How sure" not in report


def test_a_first_answer_is_shown_but_not_reported_and_a_cancelled_one_is(buyer):
    result = buyer.solved()
    solver = buyer.editor.solver
    solver.take(replace(solver.outcome, result=replace(result, status="refining")))
    assert buyer.editor.inquiries.sureness.ask.disabled
    assert buyer.editor.actions.carry_out(buyer.control("Download the report")["path"]) is None
    best = replace(result, status="interrupted", warnings=("It ended with a gap of 0.5%.",))
    solver.take(replace(solver.outcome, result=best))
    assert "best so far" in buyer.said() and "a gap of 0.5%" in buyer.report()
    buyer.editor.solve.click()
    assert buyer.solved().status == "optimal"
