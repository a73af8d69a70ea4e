"""Write the demos' series into data/. Every number is made up, from a fixed seed."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def bump(hours: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-(((hours - centre) / width) ** 2))


def drift(random: np.random.Generator, count: int, span: int) -> np.ndarray:
    """Noise that changes slowly, as weather does."""
    smooth = pd.Series(random.normal(size=count + span)).ewm(span=span).mean().to_numpy()[span:]
    return smooth / smooth.std()


def write_export(path: Path, title: str, header: str, values: np.ndarray, times: pd.DatetimeIndex) -> None:
    """As a grid company's portal would: a title, semicolons, decimal commas, and local times without a zone."""
    rows = (f"{time:%Y-%m-%d %H:%M};{value:.2f}".replace(".", ",") for time, value in zip(times, values))
    path.write_text("\n".join([f"{title} (made-up data)", f"Time;{header}", *rows, ""]), encoding="utf-8")


def write_sites(folder: Path, random: np.random.Generator) -> None:
    times = pd.date_range("2025-01-01", "2025-12-31 23:00", freq="h", tz="Europe/Stockholm")
    hours, count = times.hour.to_numpy(), len(times)
    cold = 0.5 + 0.5 * np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 20) / 365) + 0.12 * drift(random, count, 96)
    working = (times.day_of_week < 5) * (bump(hours, 9, 2.5) + 0.8 * bump(hours, 14, 2.5))
    kiln = (
        (times.day_of_week < 5)
        * np.isin(hours, (7, 8, 13))
        * (random.random(count) < 0.18)
        * random.uniform(15, 30, count)
    )
    workshop = 6 + 7 * cold + 18 * working * random.uniform(0.8, 1.15, count) + kiln
    write_export(folder / "workshop.csv", "Hourly readings, workshop", "Consumption (kWh)", workshop, times)
    house = (0.5 + 0.9 * cold + 0.7 * bump(hours, 7, 1.2) + 1.5 * bump(hours, 18, 2)) * random.uniform(
        0.85, 1.15, count
    )
    spot = 250 + 550 * cold + 190 * drift(random, count, 48) + 420 * bump(hours, 8, 2) + 560 * bump(hours, 18, 2.2)
    january = times.month == 1
    write_export(folder / "house.csv", "Hourly readings, house", "Consumption (kWh)", house[january], times[january])
    for currency, months in (("NOK", january), ("SEK", times.month <= 3)):
        header = f"Price ({currency}/MWh)"
        write_export(folder / f"spot_{currency.lower()}.csv", "Day-ahead prices", header, spot[months], times[months])
    write_export(folder / "spot_2025.csv", "Day-ahead prices", "Price (SEK/MWh)", spot, times)


def write_sun(path: Path, random: np.random.Generator) -> None:
    """One kW of panels that face south near Stockholm, laid out as the hourly results of PVGIS are."""
    times = pd.date_range("2023-01-01 00:30", periods=8760, freq="h")
    north, tilt = np.radians([59.3, 35])
    season = np.radians(-23.44) * np.cos(2 * np.pi * (times.day_of_year.to_numpy() + 10) / 365)
    turn = np.radians(15 * (times.hour.to_numpy() + 0.5 - 12) + 18.1)
    height, facing = (
        (np.sin(angle) * np.sin(season) + np.cos(angle) * np.cos(season) * np.cos(turn)).clip(0)
        for angle in (north, north - tilt)
    )
    clear = (0.5 + 0.35 * season + 0.35 * drift(random, len(times), 24)).clip(0, 1)
    watts = 820 * clear * facing * (1 - np.exp(-6 * height)) + 170 * (1 - 0.6 * clear) * height
    facts = {
        "Latitude (decimal degrees)": 59.3,
        "Longitude (decimal degrees)": 18.1,
        "Elevation (m)": 20,
        "Radiation database": "made-up data",
        "Nominal power of the PV system (kWp)": 1.0,
    }
    rows = (f"{time:%Y%m%d:%H%M},{value:.0f},0" for time, value in zip(times, watts))
    lines = [*(f"{name}:\t{value}" for name, value in facts.items()), "time,P,Int", *rows, "", "P: power (W)", ""]
    path.write_text("\n".join(lines), encoding="utf-8")


def write_island(folder: Path, random: np.random.Generator) -> None:
    times = pd.date_range("2025-04-07", periods=14 * 24, freq="h", name="timesteps")
    hours, count = times.hour.to_numpy(), len(times)
    shape = 0.55 + 0.25 * bump(hours, 8, 2.5) + 0.45 * bump(hours, 18.5, 3)
    clouds = (0.7 + 0.2 * drift(random, count, 30)).clip(0.15, 1)
    columns = {
        ("town", "demand", "sink_use_equals"): 4200 * shape * random.uniform(0.96, 1.04, count),
        ("cape", "demand", "sink_use_equals"): 600 * shape,
        ("town", "solar", "source_use_max"): np.maximum(0, -np.cos((hours - 0.5) * np.pi / 12)) * 0.8 * clouds,
        ("cape", "wind", "source_use_max"): (0.38 + 0.27 * drift(random, count, 40)).clip(0, 1),
    }
    table = pd.DataFrame(columns, times).rename_axis(columns=["nodes", "techs", "inputs"])
    table.round(3).to_csv(folder / "series.csv", date_format="%Y-%m-%d %H:%M")


def write_depot(folder: Path, random: np.random.Generator) -> None:
    """A week of trips for eight vans, as a spreadsheet saves it, and February's prices for a reserve."""
    rows = ["Vehicle;Leaves;Returns;kWh"]
    for day in pd.date_range("2025-02-03", periods=5):
        for van in range(1, 9):
            leaves = day + pd.Timedelta(minutes=int(random.integers(6 * 60, 8 * 60)))
            returns = leaves + pd.Timedelta(minutes=int(random.integers(7 * 60, 10 * 60)))
            kwh = f"{random.uniform(30, 60):.1f}".replace(".", ",")
            rows.append(f"Van {van};{leaves:%Y-%m-%d %H:%M};{returns:%Y-%m-%d %H:%M};{kwh}")
    (folder / "trips.csv").write_text("\n".join([*rows, ""]), encoding="utf-8")
    times = pd.date_range("2025-02-01", "2025-02-28 23:00", freq="h")
    price = 70 * np.exp(0.5 * drift(random, len(times), 24))
    write_export(folder / "reserve.csv", "Upward reserve, for each hour", "Price (SEK/MW)", price, times)


if __name__ == "__main__":
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "data"
    (data / "island").mkdir(parents=True, exist_ok=True)
    write_sites(data, np.random.default_rng(7))
    write_sun(data / "sun.csv", np.random.default_rng(3))
    write_island(data / "island", np.random.default_rng(11))
    write_depot(data, np.random.default_rng(5))
