"""A site as a zip: downloaded, kept on disk, opened again, and from someone else."""

import io
import json
import zipfile

import pytest

import wattbook as wb
from site_forms import NORWEGIAN, Buyer, export
from wattbook.cli import main
from wattbook_widgets.site.editor import SiteEditor


@pytest.fixture
def buyers():
    made = []

    def another(kept_in=None):
        made.append(Buyer(SiteEditor(kept_in)))
        return made[-1]

    yield another
    for buyer in made:
        buyer.editor.close()


def changed(saved, member, old, new):
    original = zipfile.ZipFile(io.BytesIO(saved))
    assert old in original.read(member).decode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as zipped:
        for name in original.namelist():
            text = original.read(name).decode()
            zipped.writestr(name, text.replace(old, new) if name == member else text)
    return buffer.getvalue()


def test_a_downloaded_site_solves_to_the_same_figures_and_has_a_backtest(buyers, tmp_path, capsys):
    zipfile.ZipFile(io.BytesIO(buyers().with_a_battery().download("Download the site"))).extractall(tmp_path)
    assert main(["site", str(tmp_path / "site.yaml"), "--json", "-o", str(tmp_path / "report.html")]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["finance"]["investment"], summary["finance"]["yearly_saving"]) == pytest.approx((45_000, 9855))
    assert summary["backtest"]["simple rule"]["yearly_saving"] == pytest.approx(0.25 * 2190)
    assert "with a real controller" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert main(["site", str(tmp_path / "site.yaml")]) == 0
    assert capsys.readouterr().out.startswith("This equipment pays back in 4.6 to ")


def test_a_site_opens_as_the_same_forms_finished_or_not(buyers):
    buyer = buyers().with_a_battery()
    buyer.use("Upload a tariff", "nett.yml", NORWEGIAN)
    buyer.fill({"One EUR is": "10", "Energy tax": "10", "VAT": "25", "Energy rate": "33", "Inflation": "2"})
    buyer.fill({"Grant": "10", "Degradation a year": "1,5", "Depreciation": "five-year MACRS (US)", "Name": "Mill"})
    other = buyers()
    other.use("Open a saved site", "site.zip", buyer.download("Download the site"))
    assert other.pages() == buyer.pages()
    other.use("VAT", "12")
    assert other.bills() == pytest.approx({"grid": (14 * 0.3 + 1) * 1.12})

    buyer.use("Start from", "Supplier at the spot price", within="supplier")
    buyer.use("Upload spot prices", "spot.csv", export("Price"))
    buyer.use("Add solar panels")
    other.use("Open a saved site", "site.zip", buyer.download("Download the site"))
    assert other.pages() == buyer.pages() and "See why spot.csv" in other.unsolved()


def test_work_outlasts_its_editor_and_starting_over_can_be_undone(buyers, tmp_path):
    pages = buyers(tmp_path / "work.zip").with_a_battery().pages()
    buyer = buyers(tmp_path / "work.zip")
    assert buyer.pages() == pages
    buyer.use("Start over")
    assert "pays back" not in buyer.unsolved()
    assert "Try it with sample data" in buyers(tmp_path / "work.zip").said()
    buyer.use("Bring back the earlier site")
    assert buyer.solved().finance.investment == pytest.approx(45_000)


def test_an_older_window_does_not_overwrite_a_newer_one(buyers, tmp_path):
    older = buyers(tmp_path / "work.zip")
    buyers(tmp_path / "work.zip").use("Name", "Mill")
    older.use("Import limit", "5")
    assert "another window" in older.said() and older.control("Name")["value"] == "Mill"


def test_kept_work_that_is_damaged_is_set_aside(buyers, tmp_path):
    (tmp_path / "work.zip").write_bytes(b"cut short")
    buyer = buyers(tmp_path / "work.zip")
    assert "It is kept as" in buyer.said()
    buyer.editor.form.carry_out(buyer.control("Name")["path"], "Mill")
    assert b"cut short" in [path.read_bytes() for path in tmp_path.iterdir()]


def test_a_site_file_that_was_changed_by_hand_is_followed_or_refused(buyers):
    saved = buyers().with_a_battery().download("Download the site")
    other = buyers()
    other.use("Open a saved site", "site.zip", changed(saved, "site.yaml", "cost_per_kwh: 10000", "cost_per_kwh: 100"))
    assert other.solved().finance.investment == pytest.approx(450)
    extended = changed(saved, "site.yaml", "tariffs:", "constraints: {}\ntariffs:")
    assert "more than the editor can show" in other.try_to("Open a saved site", "site.zip", extended)["fault"]
    assert "not a saved site" in other.try_to("Open a saved site", "site.zip", b"text")["fault"]
    assert other.solved().finance.investment == pytest.approx(450)


def test_an_uploaded_site_names_only_files_in_its_own_zip(buyers, tmp_path, monkeypatch):
    monkeypatch.setattr("wattbook.tariffs.published.readers.download", lambda _: pytest.fail("It fetched an address."))
    meter = tmp_path / "meter.csv"
    meter.write_bytes(export())
    tariff = tmp_path / "tariff.yaml"
    tariff.write_bytes(NORWEGIAN)
    buyer = buyers().with_a_battery()
    buyer.use("Start from", "Flat rate")
    saved = buyer.download("Download the site")
    before = buyer.pages()
    for member, old, new in [
        ("site.yaml", "data/meter.csv", meter.as_posix()),
        ("site.yaml", "data/meter.csv", "../meter.csv"),
        ("site.yaml", "grid.yaml", "http://127.0.0.1/tariff.yaml"),
        ("site.yaml", "type: battery", "type: data/meter.csv"),
        ("site.yaml", "efficiency: 1", f"efficiency: {{file: {meter.as_posix()}}}"),
        ("site.yaml", "tariffs:", f"import: [{tariff.as_posix()}]\ntariffs:"),
        ("editor.json", "data/meter.csv", meter.as_posix()),
        ("editor.json", "flat_rate", tariff.as_posix()),
        ("editor.json", "flat_rate", "http://127.0.0.1/tariff.yaml"),
        ("editor.json", '"efficiency": 1', f'"efficiency": {{"file": "{meter.as_posix()}"}}'),
        ("editor.json", '"options": {}', f'"options": {{"path": "{meter.as_posix()}"}}'),
    ]:
        with pytest.raises(wb.WattbookError, match="which is not in it|more than the editor can show"):
            path = buyer.control("Open a saved site")["path"]
            buyer.editor.actions.carry_out(path, "site.zip", changed(saved, member, old, new))
    assert buyer.pages() == before
    for content in (str(tariff), f"use: {tariff}", f"import: [{tariff}]", "http://127.0.0.1/tariff.yaml"):
        buyer.editor.form.carry_out(buyer.control("Upload a tariff")["path"], "mine.yaml", content.encode())
        assert buyer.solved().bills["grid"].tariff.name == "Flat rate"
