"""Measure Wattbook beside its peers, check that they agree, and print one table. `make bench` runs this."""

import argparse
import compileall
import functools
import json
import math
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from network import write_network

HERE = Path(__file__).parent
PEERS = {"calliope": ["calliope==0.7.0", "highspy"], "gemspy": ["gemspy==0.2.*"]}


class Bench:
    def __init__(self, options, scratch):
        self.options, self.scratch = options, scratch
        self.run = functools.cache(self._run)

    def python(self, peer):
        if peer is None:
            return sys.executable
        folder = self.options.peers / f".venv-{peer}"
        if not (folder / "installed").exists():
            subprocess.run([self.options.peer_python, "-m", "venv", folder], check=True)
            subprocess.run([folder / "bin/python", "-m", "pip", "install", "--quiet", *PEERS[peer]], check=True)
            (folder / "installed").touch()
        return folder / "bin/python"

    def _run(self, *arguments, peer=None, script="cases.py", repeats=1):
        """The fastest of `repeats` fresh processes."""
        command = [self.python(peer), HERE / script, *map(str, arguments)]
        runs = []
        for _ in range(repeats):
            done = subprocess.run(command, capture_output=True, text=True, cwd=self.scratch)
            if done.returncode:
                raise SystemExit(f"{arguments} failed:\n{done.stderr[-2000:]}")
            runs.append(json.loads(done.stdout.splitlines()[-1]))
        agree(*runs[0].get("objectives", ()))
        return min(runs, key=lambda run: run.get("seconds", 0))

    def network(self, nodes, hours):
        folder = self.scratch / f"{nodes}x{hours}"
        if self.options.generator and not folder.exists():
            subprocess.run([sys.executable, self.options.generator, folder, str(nodes), str(hours)], check=True)
        elif not folder.exists():
            write_network(folder, nodes, hours)
        return folder

    def built(self, nodes, hours):
        return self.run("wattbook_build", self.network(nodes, hours), repeats=3)

    def calliope_solve(self, folder, *scenario):
        """With its faster back end. Pyomo needs CBC."""
        backends = ["highs", *(["pyomo"] if shutil.which("cbc") else [])]
        runs = [
            self.run("calliope_solve", folder, backend, *scenario, peer="calliope", repeats=1 if scenario else 3)
            for backend in backends
        ]
        return min(runs, key=lambda run: run["seconds"])


def agree(*objectives, tolerance=1e-6):
    if objectives and not math.isclose(*objectives, rel_tol=tolerance):
        raise SystemExit(f"The objectives differ: {objectives}")


def duration(seconds):
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def faster(work, ours, peer, theirs, target):
    ratio = theirs / ours
    return work, duration(ours), f"{peer}: {duration(theirs)}", f"{ratio:.1f}× faster", f"{target}×", ratio >= target


def building(bench):
    ours, folder = bench.built(20, 720), bench.network(20, 720)
    peers = [bench.run("calliope_build", folder, backend, peer="calliope") for backend in ("pyomo", "highs")]
    theirs = min(peers, key=lambda run: run["seconds"])
    yield faster("load and build, 20 nodes × 720 hours", ours["seconds"], "Calliope", theirs["seconds"], 25)
    share = ours["megabytes"] / theirs["megabytes"]
    memory = f"{ours['megabytes']:.0f} MB", f"Calliope: {theirs['megabytes']:.0f} MB"
    yield "its peak memory", *memory, f"{share:.2f} of it", "0.5", share <= 0.5


def scaling(bench):
    small = bench.built(20, 720)
    for nodes, hours in ((40, 720), (100, 720), (20, 8760)):
        large = bench.built(nodes, hours)
        growth = [large[key] / small[key] * small["nonzeros"] / large["nonzeros"] for key in ("seconds", "megabytes")]
        ours = f"{duration(large['seconds'])}, {large['megabytes']:.0f} MB"
        ratios = f"{growth[0]:.2f}× time, {growth[1]:.2f}× memory"
        yield f"the same, {nodes} × {hours:,}", ours, "20 × 720, for each non-zero", ratios, "1.5×", max(growth) <= 1.5


def tenfold(bench):
    for work, kind, size in (("ten years of quarter-hours", "years", 1), ("1,000 components", "components", 100)):
        small, large = (bench.run("sized", kind, count, repeats=2) for count in (size, 10 * size))
        growth = [large[key] / small[key] for key in ("seconds", "allocated")]
        ours, theirs = (f"{duration(run['seconds'])}, {run['allocated']:.0f} MB" for run in (large, small))
        ratios = f"{growth[0]:.1f}× time, {growth[1]:.1f}× memory"
        yield f"build {work}", ours, f"a tenth of it: {theirs}", ratios, "about 10×", max(growth) <= 13


def examples(bench):
    folder = bench.run("calliope_example", peer="calliope")["folder"]
    for work, scenario, target in (("load, build and solve", (), 10), ("operate mode on", ("operate",), 5)):
        ours, theirs = (
            bench.run("wattbook_solve", folder, *scenario, repeats=3),
            bench.calliope_solve(folder, *scenario),
        )
        # A window can have several optima that hand on different storage, so even Calliope's back ends differ a little.
        agree(ours["objective"], theirs["objective"], tolerance=1e-4 if scenario else 1e-6)
        yield faster(f"{work} the national example", ours["seconds"], "Calliope", theirs["seconds"], target)


def solving(bench):
    folder = bench.network(10, 336)
    ours, theirs = bench.run("wattbook_solve", folder), bench.run("calliope_solve", folder, "highs", peer="calliope")
    agree(ours["objective"], theirs["objective"])
    yield faster(
        "load, build and solve 10 nodes × 336 hours", ours["seconds"], "Calliope with HiGHS", theirs["seconds"], 2
    )


def tariffs(bench):
    run = bench.run("battery_build")
    assert run["integers"] == 0
    yield faster(
        "build a battery under a top-3 fee, a year of quarter-hours",
        run["seconds"],
        "linopy by hand",
        run["by_hand"],
        1,
    )
    yield faster("that build", run["seconds"], "its solve, a pure LP", run["solving"], 5)
    run = bench.run("battery_textbook", 60)
    yield faster(
        "build and solve a month", run["seconds"], f"textbook binaries, ended as {run['ended']}", run["textbook"], 1
    )
    run = bench.run("battery_bill")
    yield faster("bill that year", run["seconds"], "pandas by hand", run["pandas"], 0.5)


def editing(bench):
    for period, days in (("a month", 31), ("a year", 365)):
        for change in ("rate", "bound"):
            run = bench.run("battery_warm", days, change)
            work, allowed = f"change a {change}, re-solve, have the result: {period}", 1.3 * run["raw"] + 0.03
            times = duration(run["seconds"]), f"raw highspy: {duration(run['raw'])}"
            excess = f"1.3× {(run['seconds'] - 1.3 * run['raw']) * 1000:+.0f} ms"
            yield work, *times, excess, "1.3× +30 ms", run["seconds"] <= allowed
            if change == "rate":
                yield faster("that change", run["seconds"], "a cold build and solve", run["cold"], 5)
    run = bench.run("cell_rerun", bench.network(20, 720))
    yield faster("re-run a cell on 20 × 720, up to a patched solver", run["seconds"], "a full build", run["full"], 10)
    run = bench.run("battery_sweep")
    yield faster("sweep 50 rates over a month", run["seconds"], "50 cold solves", run["cold"], 4)


def splitting(bench):
    def run(name, *arguments):
        return bench.run(name, bench.options.sizing or "-", *arguments, script="long_cases.py")

    def row(work, run, peer, target, tolerance=1e-6):
        agree(run["objective"], run["theirs"], tolerance=tolerance)
        work += ", solved whole" * ("split" not in run["method"])
        work, ours, *others = faster(work, run["seconds"], peer, run["highs"], target)
        return work, f"{ours} ({duration(run['cpu'])} of CPU)", *others

    both, point = run("cold_then_cheaper"), "HiGHS's interior point"
    yield row("size a year of quarter-hours, spot prices and a top-3 fee", both["cold"], point, 8)
    yield row("then a cost falls by 15%", both["warm"], "its warm simplex", 12)
    month = run("month_edits")
    yield faster("a rate and a size change on a month", month["seconds"], "a fresh build and solve", month["fresh"], 6)
    yield row("size a hydrogen plant for a year of hours", run("hydrogen"), point, 1)
    if bench.options.steel:
        yield row("size a year of a steel plant's load", run("steel_plant", bench.options.steel), point, 8)
    steps = run("stepped", 400)
    peer = "its branch and bound" + f", stopped at a gap of {steps['gap']:.1e}" * (steps["gap"] > 1e-4)
    yield row("size a year of hours under a stepped fee, gap 1e-4", steps, peer, 10, max(steps["gap"], 1e-4))
    small, large = run("years", 1), run("years", 10)
    growth = [large[key] / small[key] for key in ("seconds", "megabytes")]
    ours, theirs = (f"{duration(own['seconds'])}, {own['megabytes']:.0f} MB" for own in (large, small))
    ratios = f"{growth[0]:.1f}× time, {growth[1]:.1f}× memory"
    yield "size ten years of quarter-hours", ours, f"a tenth of it: {theirs}", ratios, "about 10×", max(growth) <= 13


def network_row(work, run, peer, target):
    """Where HiGHS was stopped, the ratio is only a least one."""
    if run["is_stopped"]:
        peer += ", stopped"
    else:
        agree(run["objective"], run["theirs"])
    work, ours, theirs, ratio, *verdict = faster(work, run["seconds"], peer, run["highs"], target)
    return work, ours, theirs, f"over {ratio}" if run["is_stopped"] else ratio, *verdict


def networks(bench):
    both = bench.run("cold_then_cheaper", bench.network(10, 1344), 1000, script="long_networks.py")
    cold = both["cold"]
    warm = both["warm"]
    yield network_row("solve 10 nodes × 1,344 hours", cold, "HiGHS's interior point", 4)
    yield faster("then a cost falls by 15%", warm["seconds"], "that first solve", cold["seconds"], 4)
    yield network_row("that change", warm, "HiGHS's warm simplex", 1)
    year = bench.run("alone", bench.network(10, 8760), script="long_networks.py")
    ratio = year["seconds"] / cold["seconds"]
    times = duration(year["seconds"]), f"1,344 hours: {duration(cold['seconds'])}"
    yield "solve 10 nodes for a year of hours", *times, f"{ratio:.1f}× the time", "10×", ratio <= 10


def other_networks(bench):
    models = {"6 regions with hydrogen, heat and a cap on emissions × 1,344 hours": "coupled"}
    models |= {Path(path).parent.name: path for path in bench.options.public}
    for name, model in models.items():
        run = bench.run("beside_highs", model, 150, script="long_networks.py")
        yield network_row(f"solve {name}", run, "HiGHS's interior point", 1)


def hard_tariffs(bench):
    works = {
        "net_metering": ("a year under net metering", "net billing"),
        "german_pairs": ("quarter-hours under Germany's two pairs of rates", "one pair"),
        "five_highest": ("a fee on the year's five highest hours", "on its highest"),
        "high_feed_in": ("a feed-in rate above the night price", "one below it"),
    }
    for name, (work, peer) in works.items():
        run = bench.run(name, script="hard_sites.py")
        ratio = run["seconds"] / run["like"]
        ours = duration(run["seconds"])
        if run["status"] != "optimal":
            ours += f", with a gap of {run['gap']:.0%}"
        yield work, ours, f"{peer}: {duration(run['like'])}", f"{ratio:.1f}× the time", "4×", ratio <= 4


def financing(bench):
    for step, slots in (("15min", "quarter-hours"), ("h", "hours")):
        run = bench.run(step, script="finance.py")
        ratio = run["seconds"] / run["plain"]
        times = duration(run["seconds"]), f"without them: {duration(run['plain'])}"
        yield f"size a year of {slots} with every finance key", *times, f"{ratio:.2f}× the time", "1.5×", ratio <= 1.5


def fleets(bench):
    alone, few, many = (bench.run(vehicles, script="fleets.py") for vehicles in (0, 20, 200))
    rows = ("20 vehicles", few, "the battery alone", alone, 3), ("200 vehicles", many, "20 vehicles", few, 10)
    for work, run, other, beside, target in rows:
        ratio = run["seconds"] / beside["seconds"]
        times = duration(run["seconds"]), f"{other}: {duration(beside['seconds'])}"
        verdict = f"{ratio:.1f}× the time", f"{target}×", ratio <= target
        yield f"size a battery for {work}, a year of hours", *times, *verdict


def planning(bench):
    run = bench.run(8760, script="control.py")
    yield faster("a year of hourly plans over 36 hours", run["seconds"], "a fresh model for each", run["fresh"], 5)


def studies(bench):
    from gems import write_study

    write_study(folder := bench.scratch / "study")
    ours = bench.run("wattbook", folder, script="gems.py", repeats=2)
    theirs = bench.run("gemspy", folder, script="gems.py", peer="gemspy", repeats=2)
    agree(ours["objective"], theirs["objective"])
    yield faster("load and build a large GEMS study", ours["seconds"], "GemsPy", theirs["seconds"], 5)


def adopting(bench):
    run = bench.run(script="pypsa_edits.py")
    for key, work in (("cost", "change a cost"), ("load", "change the loads")):
        agree(*run[key]["objectives"])
        row = faster(f"{work} of a PyPSA network, re-solve", run[key]["ours"], "PyPSA", run[key]["theirs"], 5)
        yield row if key == "cost" else (*row[:4], "1×", run[key]["theirs"] >= run[key]["ours"])


def starting(bench):
    ours, theirs = (bench.run(name, repeats=5)["seconds"] for name in ("first_cell", "import_linopy"))
    yield faster("`%load_ext wattbook` and a first cell", ours, "`import linopy`", theirs, 1)


def main():
    ordered = building, scaling, tenfold, examples, solving, tariffs, editing, splitting, hard_tariffs, financing
    ordered += networks, other_networks, fleets, planning, studies, adopting, starting
    groups = {group.__name__: group for group in ordered}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=groups, default=list(groups))
    parser.add_argument("--peer-python", default="python3.12", help="Calliope 0.7.0 needs Python 3.12")
    parser.add_argument("--peers", type=Path, default=HERE.parent, help="where the peers' environments are kept")
    parser.add_argument("--generator", type=lambda path: Path(path).resolve(), help="another script FOLDER NODES HOURS")
    parser.add_argument("--sizing", type=os.path.abspath, help="other math for the panels and battery of sizing.py")
    parser.add_argument("--steel", type=os.path.abspath, help="the steel plant's CSV file: see docs/benchmarks.md")
    parser.add_argument("--public", nargs="+", type=os.path.abspath, default=[], help="model files of other networks")
    options = parser.parse_args()
    options.peers = options.peers.resolve()
    for package in ("src", "widgets", "kernel_ext"):
        compileall.compile_dir(HERE.parent / package, quiet=1)  # as pip does for an installed package
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| work | Wattbook | beside | ratio | target | holds |\n|" + " --- |" * 6)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        for name in options.only:
            for *cells, holds in groups[name](bench):
                print(f"| {' | '.join(cells)} | {'yes' if holds else '**no**'} |", flush=True)


if __name__ == "__main__":
    main()
