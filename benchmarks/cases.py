"""One measurement in one fresh process: `python cases.py NAME [ARGUMENT ...]` prints it as a line of JSON.

Libraries are imported before the clock starts, on both sides, except where importing is what is measured.
"""

import json
import resource
import statistics
import sys
import time
import tracemalloc
import warnings


def timed(work):
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def import_wattbook():
    import linopy

    import wattbook as wb
    import wattbook.matrix.linopy_model
    import wattbook.results.making  # noqa: F401
    import wattbook.sources.calliope

    model = linopy.Model()  # xarray imports its optional back ends on first use
    model.add_objective(model.add_variables(0, 1) * 1)
    return wb


def hand_over(model):
    """Up to a model inside HiGHS, by way of the linopy model."""
    from wattbook.api.model import live_model_of

    model.build()
    return live_model_of(model).hand_over().problem


def wattbook_build(folder):
    wb = import_wattbook()
    seconds, problem = timed(lambda: hand_over(wb.load(folder)))
    return {"seconds": seconds, **problem.size()}


def wattbook_solve(folder, scenario=None):
    wb = import_wattbook()

    def work():
        result = wb.load(folder, scenario).solve()
        return dict(result.values), result  # Calliope also makes every array

    seconds, (arrays, result) = timed(work)
    return {
        "seconds": seconds,
        "objective": float(arrays["cost_operation_variable"].sum()) if scenario else result.objective,
    }


def calliope_model(folder, backend, scenario=None):
    import calliope

    model = calliope.read_yaml(f"{folder}/model.yaml", scenario=scenario)
    model.build(backend=backend)
    return model


def calliope_build(folder, backend):
    import calliope  # noqa: F401

    return {"seconds": timed(lambda: calliope_model(folder, backend))[0]}


def calliope_solve(folder, backend, scenario=None):
    import calliope  # noqa: F401

    def work():
        model = calliope_model(folder, backend, scenario)
        model.solve(solver="cbc" if backend == "pyomo" else "highs")
        return model.results

    seconds, results = timed(work)
    objective = results["cost_operation_variable"].sum() if scenario else results["min_cost_optimisation"]
    return {"seconds": seconds, "objective": float(objective)}


def calliope_example():
    import pathlib

    import calliope

    return {"folder": str(pathlib.Path(calliope.__file__).parent / "example_models" / "national_scale")}


def battery_build():
    import battery

    import_wattbook()
    load = battery.make_load(365)
    for build in (lambda own: battery.wattbook_model(own).build(), battery.linopy_model):
        build(battery.make_load(2))  # loads what is imported late
    ours = [timed(lambda shift=shift: battery.wattbook_model(load.shift(shift, "h")).build())[0] for shift in range(5)]
    theirs = [timed(lambda: battery.linopy_model(load))[0] for _ in range(5)]
    model, by_hand = battery.wattbook_model(load), battery.linopy_model(load)
    solving, result = timed(model.solve)
    by_hand.solve(io_api="direct", output_flag=False)
    return {
        "seconds": statistics.median(ours),
        "by_hand": statistics.median(theirs),
        "solving": solving,
        "integers": result.info["integers"],
        "objectives": [result.objective, by_hand.objective.value],
    }


def battery_textbook(limit):
    import battery

    import_wattbook()
    load = battery.make_load(31)
    seconds, result = timed(lambda: battery.wattbook_model(load).solve())
    model = battery.linopy_model(load, binary=True)
    theirs, _ = timed(lambda: model.solve(io_api="direct", output_flag=False, time_limit=float(limit)))
    return {"seconds": seconds, "textbook": theirs, "ended": model.termination_condition, "objective": result.objective}


def battery_bill():
    import battery

    wb = import_wattbook()
    rates = {"peak_rate": battery.RATE, "transfer_rate": battery.ENERGY_PRICE, "monthly_fee": 0}
    tariff = wb.Tariff.load("top3_peaks").with_parameters(**rates)
    # Each year starts an hour later than the last, so no calendar can be reused.
    years = [battery.make_load(365).shift(shift, "h") for shift in range(9)]
    ours = [timed(lambda year=year: tariff.calculate(offtake=year).total) for year in years]
    theirs = [timed(lambda year=year: battery.pandas_bill(year)) for year in years]
    medians = [statistics.median(seconds for seconds, _ in runs) for runs in (ours, theirs)]
    return {"seconds": medians[0], "pandas": medians[1], "objectives": [ours[0][1], theirs[0][1]]}


def battery_warm(days, change):
    """The same five changes through Wattbook, and straight on a second HiGHS that starts from the same basis."""
    import battery
    import numpy as np

    from wattbook.api.model import live_model_of
    from wattbook.solve.highs_model import HighsModel

    import_wattbook()
    load = battery.make_load(int(days))
    battery.wattbook_model(battery.make_load(2)).solve()
    cold, model = timed(lambda: battery.wattbook_model(load))
    cold += timed(model.solve)[0]
    held = HighsModel(live_model_of(model).refresh().problem)
    highs, ours, raw, objectives = held.highs, [], [], []
    highs.run()

    def edit(factor):
        if change == "rate":
            model.set_tariff("grid", peak_rate=battery.RATE * factor)
        else:
            model.set_data(size=battery.SIZE * factor)
        result = model.solve()
        return result.objective, result["grid_import"], result.bills["grid"].total

    def raw_edit(cost, upper):
        if change == "rate":
            highs.changeColsCost(len(moved), moved, cost[moved])
        else:
            highs.changeColsBounds(len(moved), moved, lower[moved], upper[moved])
        highs.run()
        return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)

    lower, first_upper = held.column_bounds()
    for factor in (1.1, 1.2, 1.3, 1.4, 1.5):
        seconds, (objective, *_) = timed(lambda factor=factor: edit(factor))
        problem = live_model_of(model).refresh().problem
        cost, upper = problem.cost[held.numbers], np.concatenate([block.upper for block in problem.columns])
        moved = np.flatnonzero((cost != held.problem.cost[held.numbers]) | (upper != first_upper)).astype(np.int32)
        raw_seconds, (raw_objective, _) = timed(lambda cost=cost, upper=upper: raw_edit(cost, upper))
        ours.append(seconds)
        raw.append(raw_seconds)
        objectives = [objective, raw_objective]
    return {"seconds": statistics.median(ours), "raw": statistics.median(raw), "cold": cold, "objectives": objectives}


def battery_sweep():
    import battery
    import numpy as np

    wb = import_wattbook()
    load, rates = battery.make_load(31), np.linspace(10, 108, 50)

    def cold(rate):
        model = battery.wattbook_model(load)
        model.set_tariff("grid", peak_rate=float(rate))
        return model.solve().objective

    cold(1)
    seconds, table = timed(lambda: wb.sweep(battery.wattbook_model(load), {"grid.peak_rate": rates}))
    theirs, objectives = timed(lambda: [cold(rate) for rate in rates])
    return {"seconds": seconds, "cold": theirs, "objectives": [float(table["objective"].sum()), sum(objectives)]}


def cell_rerun(folder):
    wb = import_wattbook()
    cell = """
    constraints:
      gas_limit:
        foreach: [nodes, timesteps]
        equations:
          - expression: sum(flow_out[techs=gas], over=carriers) <= %d
    """

    def run(limit):
        model.add_math(cell % limit, name="cell")
        hand_over(model)

    loading, model = timed(lambda: wb.load(folder))
    full = loading + timed(lambda: run(900))[0]
    return {"seconds": statistics.median(timed(lambda n=n: run(800 - n))[0] for n in range(5)), "full": full}


def sized(kind, size):
    """Up to a model inside HiGHS: a battery over `size` years, or `size` components over a week of hours."""
    import battery

    wb = import_wattbook()
    hand_over(battery.wattbook_model(battery.make_load(2)))
    load = battery.make_load(365 * int(size)) if kind == "years" else battery.make_load(7).iloc[::4]
    pairs = range(int(size) // 2)
    lines = ["variables:", *(f"  x{i}: {{foreach: [timesteps], bounds: {{min: 0}}}}" for i in pairs), "constraints:"]
    lines += [f"  c{i}: {{foreach: [timesteps], equations: [{{expression: x{i} >= {i} * load}}]}}" for i in pairs]

    def chain():
        model = wb.Model()
        model.set_data(load=load)
        model.add_math("\n".join(lines))
        return model

    def work():
        return hand_over(battery.wattbook_model(load) if kind == "years" else chain())

    seconds = timed(work)[0]
    load = load.shift(1, "h")
    tracemalloc.start()
    work()
    return {"seconds": seconds, "allocated": tracemalloc.get_traced_memory()[1] / 2**20}


def first_cell():
    from IPython.core.interactiveshell import InteractiveShell

    shell = InteractiveShell.instance()
    cell = "%%math\nvariables:\n  x: {bounds: {min: 0}}\nconstraints:\n  c:\n    equations: [{expression: x >= 1}]\n"
    shell.display_formatter.active_types = shell.display_formatter.format_types
    seconds, runs = timed(lambda: [shell.run_cell("%load_ext wattbook"), shell.run_cell(cell)])
    assert all(run.success for run in runs)
    return {"seconds": seconds}


def import_linopy():
    from IPython.core.interactiveshell import InteractiveShell

    shell = InteractiveShell.instance()
    return {"seconds": timed(lambda: shell.run_cell("import linopy"))[0]}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    measured = globals()[sys.argv[1]](*sys.argv[2:])
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    print("\n" + json.dumps({**measured, "megabytes": kilobytes / 1024}))
