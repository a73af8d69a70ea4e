"""Made-up exports for the tests, written from series whose values are known."""

import numpy as np
import pandas as pd

import wattbook as wb

ZONE = "Europe/Stockholm"
SPRING, AUTUMN, ORDINARY = "2025-03-29", "2025-10-25", "2025-01-13"


def known(first_day=ORDINARY, step="h", days=3):
    """kWh for whole local days. From SPRING or AUTUMN, the clocks change on the second day."""
    last = pd.Timestamp(first_day) + pd.Timedelta(days=days)
    index = pd.date_range(first_day, last, freq=step, tz=ZONE, inclusive="left")
    return pd.Series(np.random.default_rng(1).integers(50, 4000, len(index)) / 1000, index)


def lines(header, row, series):
    """`row` turns a slot's start, end and value into a line."""
    step = series.index[1] - series.index[0]
    return [header, *(row(start, start + step, value) for start, value in series.items())]


def read(folder, content, timezone=ZONE, **options):
    path = folder / "meter.csv"
    text = content if isinstance(content, str | bytes) else "\n".join(content) + "\n"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return wb.read_meter(path, timezone, quiet=True, **options)


def assert_same(found, expected):
    assert list(found.index.tz_convert("UTC")) == list(expected.index.tz_convert("UTC"))
    np.testing.assert_allclose(found, expected, rtol=1e-9)
