"""Sites that the editor of release 2 gave for download. Each has four hours of load, 14 kWh in all, and a battery."""

from pathlib import Path

import pytest

from site_forms import Buyer


@pytest.fixture
def buyer(request):
    buyer = Buyer()
    name = f"{request.param}.zip"
    buyer.use("Open a saved site", name, (Path(__file__).parent / "release_2" / name).read_bytes())
    assert buyer.control("Cost per kWh")["value"] == "10000" and buyer.control("Degradation a year")["value"] == ""
    assert "Say where the site is." in buyer.unsolved()
    buyer.use("Time zone", "Europe/Stockholm")
    yield buyer
    buyer.editor.close()


@pytest.mark.parametrize("buyer", ["site_without_units"], indirect=True)
def test_files_without_units_ask_for_them(buyer):
    buyer.use("Unit", "kWh in each slot", within="/load/fault/")
    buyer.use("The rest of the year", "is like these readings")
    buyer.use("Unit", "SEK/kWh", within="spot/fault/")
    buyer.use("Its hours follow", "the site's, Europe/Stockholm")
    energy = buyer.solved().finance.baseline.bills["grid"].components["energy"]
    assert energy == pytest.approx(3 * 2 * 2 + 8 * 8 + 14 * 0.55)


@pytest.mark.parametrize("buyer", ["site_with_taxes"], indirect=True)
def test_a_fractional_life_asks_and_taxes_keep_their_form(buyer):
    buyer.use("The rest of the year", "is like these readings")
    assert "Life must be a whole number" in buyer.unsolved()
    shown = [[buyer.control(label)[key] for key in ("value", "unit")] for label in ("VAT", "Energy tax", "Life")]
    assert shown == [["25", "%"], ["10", "øre/kWh"], ["12.5", "years"]]
    buyer.fill({"Life": "12", "VAT": "12"})
    assert buyer.bills() == pytest.approx({"grid": (14 * 0.3 + 100 * 4 / 744) * 1.12})


@pytest.mark.parametrize("buyer", ["site_with_us_rate"], indirect=True)
def test_a_us_rate_without_a_rule_for_exports_asks(buyer):
    buyer.use("The rest of the year", "is like these readings")
    assert "Say how exports are paid for." in buyer.unsolved()
    buyer.use("Exports earn nothing")
    assert buyer.bills() == pytest.approx({"grid": 28})
