"""Backup, reserves, fleets, other baselines and a year from bills, through the site editor's forms."""

import calendar
import io
import zipfile

import pytest

import wattbook as wb
from site_forms import Buyer, export

TRIPS = "Vehicle;Leaves;Returns;kWh\nvan 1;2025-01-15 00:00;2025-01-15 01:00;4,5\n"


@pytest.fixture
def buyer():
    """Whatever a test has entered must open again as the same forms."""
    buyer = Buyer().with_a_battery()
    yield buyer
    other = Buyer()
    other.use("Open a saved site", "site.zip", buyer.download("Download the site"))
    assert other.pages() == buyer.pages()
    for editor in (buyer.editor, other.editor):
        editor.close()


def test_backup_sizes_a_generator_for_a_share_or_a_file(buyer):
    buyer.fill({"Outage to ride through": "4", "Largest capacity": "1"})
    assert "too little for backup. Allow a larger battery or a generator" in buyer.unsolved()
    buyer.use("Remove", within="battery")
    assert "Add a battery or a generator" in buyer.unsolved()
    buyer.use("Add generator")
    buyer.fill({"Largest power": "20", "Cost per kW": "100", "Life": "10", "Fuel": "5", "Critical load": "50"})
    buyer.use("Start from", "Flat rate", within="supplier")
    assert buyer.solved().finance.sizes["generator_kw"] == pytest.approx(4)
    buyer.use("Upload the critical load", "critical.csv", export(values=(1, 3, 1, 1)))
    assert buyer.solved().finance.sizes["generator_kw"] == pytest.approx(3)
    assert "not what it is worth" in buyer.report()


def test_a_reserve_earns_its_price_or_those_of_a_file(buyer):
    """Without a demand charge, the battery holds its 10 kW ready all year."""
    buyer.fill({"Peak rate": "0", "Size": "I have a quote"})
    buyer.use("Add a reserve market")
    assert "Reserve: give it “Price”, “Direction” and “Endurance”." in buyer.unsolved()
    buyer.fill({"Price": "20", "Direction": "up: ready to give", "Endurance": "20", "Share that you keep": "50"})
    assert buyer.solved().finance.yearly_saving == pytest.approx(0.01 * 20 * 0.5 * 8760)
    buyer.use("Upload its prices", "fcr.csv", export("Price (SEK/MW)", [40] * 4))
    assert "reserves need EUR for each MW and hour" in buyer.unsolved()
    buyer.use("Upload its prices", "fcr.csv", export("Price", [40] * 4))
    buyer.use("Unit", "EUR for each MW and hour", within="/fault/")
    assert buyer.solved().finance.yearly_saving == pytest.approx(0.01 * 40 * 0.5 * 8760)
    sureness = buyer.editor.inquiries.sureness
    sureness.ask.click()
    assert [case["yearly_saving"] for case in sureness.wait().held["Reserve prices"]] == pytest.approx([1401.6, 2102.4])
    assert "activation is not modelled" in buyer.report()


def test_a_fleet_from_a_file_of_trips_shows_what_smart_charging_saves(buyer):
    """Unmanaged, the van takes its 4.5 kWh on top of the peak of 8."""
    buyer.use("Remove", within="battery")
    buyer.use("Add fleet")
    buyer.use("Upload trips", "trips.csv", b"Vehicle;Leaves\nvan 1;2025-01-15 00:00\n")
    assert "lacks returns" in buyer.unsolved()
    buyer.use("Upload trips", "trips.csv", TRIPS.replace("01-15", "01-08").encode())
    buyer.fill({"Battery of each vehicle": "50", "Charger of each vehicle": "11", "Charging efficiency": "100"})
    assert "they run from" in buyer.unsolved().lower()
    buyer.editor.remarks.carry_out("/answer fleet/The trips are driven", 1, "every week")
    buyer.use("Today's equipment is run", "without a controller")
    assert buyer.solved().finance.yearly_saving == pytest.approx(4.5 * 2190)
    assert "Every trip is known in advance" in buyer.report()


def test_a_baseline_with_sizes_and_other_heat(buyer):
    buyer.fill({"Battery: capacity": "2", "End level": "0"})
    assert buyer.solved().finance.investment == pytest.approx(2.5 * 10_000)
    buyer.use("Remove", within="battery")
    buyer.fill({"Start from": "Flat rate", "Exports may be": "only what is generated"})
    buyer.use("Add heat pump")
    buyer.fill({"Largest power": "9", "Cost per kW": "100", "Life": "10", "Heat needed": "3", "COP": "3"})
    buyer.use("Other heat", "0,25")
    assert buyer.solved().finance.yearly_saving == pytest.approx(8760 * (3 * 0.25 - 0.3))
    buyer.report()


@pytest.mark.parametrize("shape", ["a made-up workshop", "a business, by BDEW"])
def test_a_year_from_bills_is_marked_as_made_up_also_once_downloaded(shape, tmp_path):
    if "BDEW" in shape:
        pytest.importorskip("demandlib")
    buyer = Buyer()
    buyer.fill({"Year of the bills": "2026", "Days are shaped like": shape, "Peak in March": "40"})
    assert "“January”" in buyer.try_to("Make the year")["fault"]
    buyer.fill(dict.fromkeys(calendar.month_name[1:], "9000"))
    buyer.use("Make the year")
    buyer.fill({"Time zone": "America/Chicago", "Start from": "Flat rate"})
    buyer.use("Add generator")
    buyer.fill({"Size": "It is there already", "Power": "0", "Fuel": "1"})
    zipfile.ZipFile(io.BytesIO(buyer.download("Download the site"))).extractall(tmp_path)
    buyer.editor.close()
    model = wb.Model()
    model.add_math(tmp_path / "site.yaml")
    result = model.solve()
    march = result.inputs["load"].to_series()["2026-03"]
    assert (march.sum(), march.max(), str(march.index.tz)) == (
        pytest.approx(9000),
        pytest.approx(40),
        "America/Chicago",
    )
    assert result.finance.site.made_up == 1
