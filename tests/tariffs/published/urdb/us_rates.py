"""Made-up US rates and a made-up year of readings. Run this file with PySAM installed to print its bills for them."""

import json

import numpy as np
import pandas as pd

# PySAM's year has 365 days and starts on a Monday.
HOURS = pd.date_range("2018-01-01", periods=8760, freq="h")
_season = np.array([3, 9, 4, 2, 2, 3, 7, 6, 3, 2, 3, 4])[HOURS.month - 1]
LOAD = pd.Series(_season * (1 + 0.5 * np.sin(np.arange(8760) * 0.37)) + 2.0 * (HOURS.hour >= 17), HOURS)
SOLAR = pd.Series(np.maximum(0, 16 - 3.0 * abs(HOURS.hour - 12)) * (1.3 - abs(HOURS.month - 6) / 6), HOURS)

ALWAYS = [[0] * 24] * 12
EVENINGS = [[0] * 16 + [1] * 5 + [0] * 3] * 12
SUMMERS = [[int(5 <= month <= 8)] * 24 for month in range(12)]
SUMMER_EVENINGS = [[period + 2 * SUMMERS[month][0] for period in EVENINGS[month]] for month in range(12)]


def energy(periods, weekdays=ALWAYS, weekends=None, unit="kWh"):
    structure = [[{"unit": unit, **tier} for tier in tiers] for tiers in periods]
    return {
        "energyratestructure": structure,
        "energyweekdayschedule": weekdays,
        "energyweekendschedule": weekends or weekdays,
    }


def demand(periods, weekdays=ALWAYS):
    return {"demandratestructure": periods, "demandweekdayschedule": weekdays, "demandweekendschedule": weekdays}


FLAT = energy([[{"rate": 0.1}]])
FLAT_DEMAND = {"flatdemandstructure": [[{"rate": 8, "max": 9}, {"rate": 11}]], "flatdemandmonths": [0] * 12}
TIMED = energy([[{"rate": 0.1, "sell": 0.03}], [{"rate": 0.3, "sell": 0.06}]], EVENINGS, ALWAYS)
TIERS = [{"rate": 0.1, "sell": 0.05, "max": 900}, {"rate": 0.16, "sell": 0.02}]
PER_KW = [[{"rate": 0.12, "max": 200}, {"rate": 0.07}]]
RATCHET = {"lookbackpercent": 0.8, "lookbackrange": 3}
RATES = {
    "ratchet": FLAT | FLAT_DEMAND | RATCHET,
    "ratchet_of_summer": FLAT | FLAT_DEMAND | {"lookbackpercent": 0.9, "lookbackmonths": [row[0] for row in SUMMERS]},
    "ratchet_of_seasons": FLAT | demand([[{"rate": 5}], [{"rate": 9}]], SUMMERS) | RATCHET,
    "timed_demand": FLAT
    | demand([[{"rate": 2, "max": 8}, {"rate": 3}], [{"rate": 9, "max": 8}, {"rate": 6}]], EVENINGS),
    "tiers_per_kw": energy(PER_KW, unit="kWh/kW") | FLAT_DEMAND,
    "tiers_per_kw_ratcheted": energy(PER_KW, unit="kWh/kW") | FLAT_DEMAND | RATCHET,
    "tiers_per_kw_daily": energy([[{"rate": 0.12, "max": 7}, {"rate": 0.07}]], unit="kWh/kW daily") | FLAT_DEMAND,
    "even_tiers": energy([[{"rate": r, "max": 2000}, {"rate": r + 0.05}] for r in (0.1, 0.3)], EVENINGS),
    "uneven_tiers": energy([[{"rate": r, "max": 2000}, {"rate": r * 2}] for r in (0.1, 0.3)], EVENINGS),
    "minimums": FLAT | {"mincharge": 300, "minchargeunits": "$/month"},
    "yearly_minimum": FLAT | {"mincharge": 9000, "minchargeunits": "$/year"},
    "net_metering": energy([TIERS]) | {"dgrules": "Net Metering"},
    "net_metering_timed": TIMED | FLAT_DEMAND | {"dgrules": "Net Metering"},
    "net_metering_seasons": energy([TIERS, [{"rate": 0.2}]], SUMMERS) | {"dgrules": "Net Metering"},
    "net_metering_timed_seasons": energy([[{"rate": r}] for r in (0.1, 0.2, 0.15, 0.4)], SUMMER_EVENINGS)
    | {"dgrules": "Net Metering"},
    "net_billing": TIMED | FLAT_DEMAND | {"dgrules": "Net Billing Instantaneous"},
    "net_billing_tiers": energy([TIERS]) | {"dgrules": "Net Billing Instantaneous"},
    "net_billing_hourly": TIMED | {"dgrules": "Net Billing Hourly"},
    "buy_all": TIMED | FLAT_DEMAND | {"dgrules": "Buy All Sell All"},
}
WELL_PAID = energy([[{"rate": 0.1, "sell": 0.25}]]) | FLAT_DEMAND
RULES = {"net_billing": "Net Billing Instantaneous", "hourly": "Net Billing Hourly", "buy_all": "Buy All Sell All"}
for name, rule in RULES.items():
    for period, amount in (("month", 350), ("year", 6000)):
        minimum = {"dgrules": rule, "mincharge": amount, "minchargeunits": f"$/{period}"}
        RATES[f"{name}_with_minimum_per_{period}"] = WELL_PAID | minimum


def inputs_of(rate):
    if "dgrules" not in rate:
        return {"offtake": LOAD}
    if rate["dgrules"] in ("Buy All Sell All", "Net Billing Hourly"):
        return {"offtake": LOAD, "injection": SOLAR}
    return {"offtake": (LOAD - SOLAR).clip(lower=0), "injection": (SOLAR - LOAD).clip(lower=0)}


def bill_by_pysam(rate):
    from PySAM import Utilityrate5, UtilityRateTools

    model = Utilityrate5.new()
    model.ElectricityRates.assign(UtilityRateTools.URDBv8_to_ElectricityRates(json.loads(json.dumps(rate))))
    if "lookbackpercent" in rate:
        # PySAM's converter leaves out the month's own peak, and the choice of months.
        shares = [100 * rate["lookbackpercent"] * counts for counts in rate.get("lookbackmonths", [1] * 12)]
        model.ElectricityRates.ur_billing_demand_lookback_percentages = [[share, 1] for share in shares]
        model.ElectricityRates.ur_billing_demand_lookback_period = rate.get("lookbackrange", 11)
        model.ElectricityRates.ur_yearzero_usage_peaks = [0] * 12
    model.ElectricityRates.rate_escalation = [0]
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": list(SOLAR * ("dgrules" in rate)), "degradation": [0]})
    model.Load.load = list(LOAD)
    model.execute()
    return model.Outputs.utility_bill_w_sys_year1


if __name__ == "__main__":
    print(json.dumps({name: round(bill_by_pysam(rate), 6) for name, rate in RATES.items()}))
