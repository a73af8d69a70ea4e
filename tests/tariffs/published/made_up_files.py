"""Small Australian and Danish files with made-up rates."""

WEEKDAYS = ["MON", "TUE", "WED", "THU", "FRI"]


def rate(*blocks, **more):
    """Each block is a price, or a price and a volume."""
    blocks = [block if isinstance(block, tuple) else (block,) for block in blocks]
    return {"rates": [dict(zip(("unitPrice", "volume"), block)) for block in blocks], **more}


def window(start, end, **more):
    return {"startTime": start, "endTime": end, **more}


def period(start="01-01", end="12-31", **charges):
    return {"startDate": start, "endDate": end, **charges}


def plan(*periods, postcodes=("2000",), **contract):
    periods = periods or [period(singleRate=rate("0.2"))]
    contract = {"tariffPeriod": list(periods), **contract}
    return {"data": {"geography": {"includedPostcodes": list(postcodes)}, "electricityContract": contract}}


def feed_in(name, price, **more):
    return {"displayName": name, "payerType": "RETAILER", "scheme": "CURRENT", "singleTariff": rate(price), **more}


def demand(amount, measured, charged, **more):
    return {"amount": amount, "measurementPeriod": measured, "chargePeriod": charged, **more}


TIME_OF_USE = [
    rate((0.5, 2), 0.6, type="PEAK", period="P1D", timeOfUse=[window("16:30", "20:59")]),
    rate(0.2, type="OFF_PEAK", timeOfUse=[window("21:00", "16:29")]),
]
AUSTRALIAN = plan(
    period(timeOfUseRates=TIME_OF_USE, dailySupplyCharge="1.1"),
    period("11-01", "03-31", demandCharges=[demand(0.3, "MONTH", "DAY", **window("15:00", "21:00", days=WEEKDAYS))]),
    solarFeedInTariff=[feed_in("Standard", 0.05)],
)


def record(code, start, end, *prices, kind="D03", owner="1"):
    numbers = {f"Price{hour}": price for hour, price in enumerate(prices, 1)}
    dates = {"ValidFrom": f"{start}T00:00:00", "ValidTo": end and f"{end}T00:00:00"}
    return {"GLN_Number": owner, "ChargeType": kind, "ChargeTypeCode": code, **dates, **numbers}


def price_list(*records, **more):
    return {"records": list(records), **more}


DANISH = price_list(
    record("C", "2025-01-01", None, *[0.1] * 17, 0.9, 0.9),
    record("C", "2025-01-07", "2025-01-08", 0.5),
    record("R", "2025-01-08", "2025-01-09", -0.05),
    record("A", "2025-01-01", None, 62, kind="D01"),
)
