"""Compare random components with Calliope 0.7.0: `python random_math.py --peer PYTHON [--count N] [--seed S]`.

Each program adds one component at a time to a small made-up model, whose extra decisions are fixed by their bounds.
Members and values must be the same, or differ in a way that docs/calliope.md lists.
"""

import argparse
import collections
import json
import math
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from random_components import random_component, write_model

# What Wattbook says where it refuses a component that Calliope builds, and the reverse.
LISTED_REFUSALS = {
    "a member without a value": r"has no value|is not a number",
}
LISTED_PEER_FAILURES = {"a decision times a missing value": "a term is not a number"}


def members_of(array):
    """Each value by its coordinate."""
    if not array.dims:
        return {"": float(array)} if array.notnull() else {}
    dims = sorted(array.dims)
    series = array.transpose(*dims).to_series().dropna()
    return {" ".join(map(str, at if len(dims) > 1 else [at])): float(value) for at, value in series.items()}


def calliope_answers(folder, components):
    import calliope

    model = calliope.read_yaml(folder / "model.yaml")
    model.build()
    model.solve(solver="cbc")
    backend = model.backend

    def answer(name, section, entry):
        getattr(backend, f"add_{section[:-1]}")(name, entry)
        if name not in backend._dataset or backend._dataset[name].isnull().all():
            return {}
        exists = backend._dataset[name].notnull()
        if section == "variables":
            return members_of(exists.where(exists))
        if section == "global_expressions":
            values = backend.get_global_expression(name, as_backend_objs=False, eval_body=True).astype(float)
        else:
            row = backend.get_constraint(name, as_backend_objs=False, eval_body=True)
            values = row["body"].astype(float) - row["ub"].astype(float)
        return "a term is not a number" if (exists & values.isnull()).any() else members_of(values.where(exists))

    for number, (section, entry) in enumerate(components):
        try:
            yield answer(f"probe{number}", section, entry)
        except Exception as error:
            yield f"{type(error).__name__}: {error}"


def wattbook_answers(folder, components):
    import wattbook as wb

    model = wb.load(folder / "model.yaml")
    for section, entry in components:
        probe = {section: {"probe": entry}}
        if section == "constraints":
            # A free variable takes up each row's left side, so that it can be read.
            rows = [{**row, "expression": row["expression"].replace("<= 0", "== side")} for row in entry["equations"]]
            probe = {
                section: {"probe": {**entry, "equations": rows}},
                "variables": {"side": {"foreach": entry["foreach"]}},
            }
        try:
            model.add_math(probe, name="probe")
            result = model.solve()
            if "probe" not in (result.duals if section == "constraints" else result):
                yield {}
            elif section == "constraints":
                yield members_of(result["side"].where(result.duals["probe"].notnull()))
            else:
                yield members_of(result["probe"])
        except wb.WattbookError as error:
            yield str(error)


def verdict(ours, theirs):
    if isinstance(ours, str) and isinstance(theirs, str):
        return "both refuse"
    for message, listed in ((ours, LISTED_REFUSALS), (theirs, LISTED_PEER_FAILURES)):
        if isinstance(message, str):
            return next((f"listed: {name}" for name, words in listed.items() if re.search(words, message)), "DIFFERENT")
    if ours.keys() != theirs.keys() or not all(math.isclose(ours[at], theirs[at], abs_tol=1e-6) for at in ours):
        return "DIFFERENT"
    return "same" if ours else "same, without members"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", help="a Python that has calliope==0.7.0, with CBC on the path")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--as-peer", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    seeds = [f"{options.seed}-{number}" for number in range(options.count)]
    components = [random_component(seed) for seed in seeds]
    if options.as_peer:
        return print(json.dumps(list(calliope_answers(options.as_peer, components))))
    if not options.peer:
        parser.error("--peer is needed")
    with tempfile.TemporaryDirectory() as folder:
        write_model(Path(folder))
        done = subprocess.run(
            [options.peer, __file__, *sys.argv[1:], "--as-peer", folder], capture_output=True, text=True
        )
        if done.returncode:
            raise SystemExit(f"Calliope failed:\n{done.stderr[-2000:]}")
        answers = zip(wattbook_answers(Path(folder), components), json.loads(done.stdout.splitlines()[-1]))
        counts = collections.Counter()
        for seed, component, (ours, theirs) in zip(seeds, components, answers):
            counts[found := verdict(ours, theirs)] += 1
            if found == "DIFFERENT":
                if isinstance(ours, dict) and isinstance(theirs, dict):
                    odd = [
                        at for at in ours | theirs if not abs(ours.get(at, math.nan) - theirs.get(at, math.nan)) < 1e-6
                    ]
                    ours, theirs = ({at: side.get(at) for at in odd} for side in (ours, theirs))
                print(f"{seed}: {json.dumps(component)}\n  Wattbook: {ours!s:.300}\n  Calliope: {theirs!s:.300}")
    for name, count in counts.most_common():
        print(f"{count:6,} {name}")
    sys.exit("DIFFERENT" in counts)


if __name__ == "__main__":
    main()
