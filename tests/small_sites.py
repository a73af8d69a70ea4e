"""Made-up sites of four hours, which are small enough to solve by hand."""

from small_models import hourly, model_of

YEARS = 4 / 8760  # the span of the load


def tariff(price=0, feed_in=0, peak=0):
    components = {
        "energy": [{"from": "offtake"}, {"multiply": "price"}],
        "credit": [{"from": "injection"}, {"multiply": "feed_in"}, {"multiply": -1}],
        "peak": [{"from": "offtake"}, {"aggregate": {"per": "day", "using": "max"}}, {"multiply": "peak_rate"}],
    }
    parameters = {"price": price, "feed_in": feed_in, "peak_rate": peak}
    return {"currency": "EUR", "timezone": "UTC", "parameters": parameters, "components": components}


def site(assets, grid, load=(2, 8, 2, 2), data=(), **keys):
    """The sun gives 1 for each kW in the second and third hour."""
    grid = {"calendar": "invoice", **grid}  # so that four hours pay a whole day's peak fee
    math = {"site": {"load": "load", "extrapolate": True, "assets": assets, **keys}, "tariffs": {"grid": grid}}
    sun = {"sun": hourly(0, 1, 1, 0, tz="UTC")} if "'sun'" in str(assets) else {}
    return model_of(math, load=hourly(*load, tz="UTC"), **sun | dict(data))


def store(**more):
    return {"store": {"type": "battery", "kwh": 2, "kw": 10, "efficiency": 1, **more}}


def roof(**more):
    return {"roof": {"type": "solar", "profile": "sun", "kw": 4, **more}}


def peak_shaving(**more):
    """Each kWh up to 4.5 cuts the peak by 1, which saves 1 in the four hours, or 2,190 a year."""
    return site(
        store(**{"kwh": {"max": 20}, "cost_per_kwh": 10_000, "life": 10, **more}), tariff(peak=1), discount_rate=0
    )
