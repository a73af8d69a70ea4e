"""Many meters as one table."""

import pandas as pd
import pytest

import wattbook as wb
from small_models import model_of, quietly, rule


def write(path, header, *rows, start="2025-01-06", freq="h"):
    times = pd.date_range(start, periods=len(rows), freq=freq)
    path.write_text("\n".join([f"time,{header}", *(f"{time},{row}" for time, row in zip(times, rows))]))
    return path


def read(path, **options):
    return wb.read_meter(path, "Europe/Oslo", quiet=True, **options)


def test_files_become_data_over_members(tmp_path, capsys):
    paths = [write(tmp_path / "flat.csv", "kWh", 1, 2, 3), write(tmp_path / "shop.csv", "Wh", 4000, 5000, 6000)]
    table = wb.read_meter(paths, "Europe/Oslo")
    said = capsys.readouterr().out
    assert said.startswith("2 meters, 3 slots") and "shop: 'Wh' is Wh" in said and said.count("Stamps mark") == 1
    result = quietly(
        model_of({"global_expressions": {"used": rule("sum(use, over=timesteps)", ["members"])}}, use=table)
    )
    assert result["used"].to_series().to_dict() == {"flat": 6, "shop": 15}
    assert list(read({"a": paths[1], "b": paths[1]})) == ["a", "b"]


def test_a_star_reads_every_column(tmp_path):
    path = write(tmp_path / "all.csv", "Home 1 (kWh),Home 10 (kWh),Shop (Wh)", "1,2,3000", "4,5,6000", "7,8,9000")
    assert read(path, column="*").to_dict("list") == {"Home 1": [1, 4, 7], "Home 10": [2, 5, 8], "Shop": [3, 6, 9]}
    assert list(read(path, column=["Home", "*"])) == ["Home 1", "Home 10"]
    with pytest.raises(wb.WattbookError, match="fits column='Barn'"):
        read(path, column=["Barn", "*"])


def test_numbered_meters_are_not_the_hours_of_a_day(tmp_path):
    rows = [",".join(str(flat * factor) for flat in range(1, 25)) for factor in (1, 3, 2, 1)]
    path = write(tmp_path / "all.csv", ",".join(f"Flat {flat}" for flat in range(1, 25)), *rows)
    table = read(path, column="*", unit="kWh")
    assert table.shape == (4, 24) and list(table["Flat 10"]) == [10, 30, 20, 10]
    assert len(table.attrs["assumptions"]) < 5


def test_a_star_reads_tables_that_stand_side_by_side(tmp_path):
    rows = [f"{hour},2025-01-06 0{hour + 1}:00,{10 * hour}" for hour in range(4)]
    with pytest.warns(wb.WattbookWarning, match="Cut to"):
        table = read(
            write(tmp_path / "all.csv", "A,time,B", *rows), column="*", unit="kWh", cumulative=False, stamps="start"
        )
    assert table.to_dict("list") == {"A": [1, 2, 3], "B": [0, 10, 20]}


def test_a_star_reads_meters_that_are_stacked(tmp_path):
    rows = [
        f"{name},2025-01-06 0{hour}:00,{base + hour},0.5" for name, base in (("a", 1), ("b", 5)) for hour in range(3)
    ]
    (path := tmp_path / "all.csv").write_text("\n".join(["meter,time,Import (kWh),Export (kWh)", *rows]))
    with pytest.raises(wb.WattbookError, match=r"column=\['Import \(kWh\)', '\*'\]"):
        read(path, column="*")
    assert read(path, column=["Import", "*"]).to_dict("list") == {"a": [1, 2, 3], "b": [5, 6, 7]}


def test_meters_meet_on_the_longest_step_and_their_shared_span(tmp_path):
    coarse = write(tmp_path / "coarse.csv", "kWh", 9, 7, 8, 6)
    fine = write(tmp_path / "fine.csv", "kWh", 9, 1, 2, 4, 3, 9, start="2025-01-06 00:30", freq="30min")
    with pytest.warns(wb.WattbookWarning, match="Cut to the time that all cover"):
        table = read([fine, coarse])
    assert table.to_dict("list") == {"fine": [3, 7], "coarse": [7, 8]}
    assert (table.index.name, str(table.index[0])) == ("timesteps", "2025-01-06 01:00:00+01:00")


def test_meters_that_do_not_go_together_are_refused(tmp_path):
    one = write(tmp_path / "one.csv", "kWh", 1, 3, 2)
    later = write(tmp_path / "later.csv", "kWh", 1, 3, 2, start="2026-01-01")
    price = write(tmp_path / "price.csv", "EUR/MWh", 1, 3, 2)
    faults = {"share no": [one, later], "in EUR/MWh": [one, price], "called 'one'": [one, one], "no meter": []}
    for message, paths in faults.items():
        with pytest.raises(wb.WattbookError, match=message):
            read(paths)
