"""A small made-up Calliope 0.7 model, and random components that are valid math for it."""

import json
import random

N, T, C, S = DIMS = ("nodes", "techs", "carriers", "timesteps")
LABELS = {N: ["east", "west"], T: ["mill", "pump", "tank", "wire", "homes"], C: ["power", "heat"]}
STEPS = [f"2031-05-0{day} {hour}:00" for day in (1, 2) for hour in ("00", "12")]
# The dimensions of each name that an expression may hold.
DECISIONS = {"made": {N, T, C, S}, "size": {N, T}, "spare": {N, C}}
DATA = {"wear": {T}, "rent": {N, T}, "tide": {S}, "toll": {T, C}, "levy": set()}
CONDITIONS = [
    *("wear", "rent", "tide", "toll", "levy", "flow_cap_max", "storage_cap_max", "flow_out_eff"),
    *("made", "size", "spare", "flow_in", "flow_out", "flow_cap", "storage", "area_use", "cost", "unmet_demand"),
    *("carrier_in", "carrier_out", "cyclic_storage", "include_storage", "one_way", "source_unit", "base_tech"),
    *("is_green", "colour", "kind", "link_from", "wear>1", "rent<=2", "tide>=3", "toll==0", "flow_out_eff<1"),
    *("base_tech==supply", "base_tech==transmission", "colour==red", "kind==plain", "is_green==true"),
    *("cyclic_storage==true", "one_way==false", "config.ensure_feasibility==true", "sum(rent, over=nodes)>2"),
    *("[heat] in carriers", "[mill, tank] in techs", "[west] in nodes", "timesteps==get_val_at_index(timesteps=0)"),
    *("timesteps>=get_val_at_index(timesteps=2)", "any(carrier_out, over=carriers)", "any(made, over=[nodes, techs])"),
    *(
        "any(rent, over=techs)",
        "any(toll, over=carriers)",
        "any(carrier_in, over=techs)",
        "map_dim(nodes, link_to)==true",
    ),
]


def _listed(values, index, dims):
    return {"data": values, "index": index, "dims": dims}


def write_model(folder):
    money = _listed(2, "monetary", "costs")
    heat, power = ({"carrier_in": carrier, "carrier_out": carrier} for carrier in ("heat", "power"))
    techs = {
        "mill": {"base_tech": "supply", "carrier_out": "power", "cost_flow_out": money, "flow_cap_max": 40},
        "pump": {"base_tech": "conversion", "carrier_in": "power", "carrier_out": "heat", "flow_out_eff": 0.8},
        "tank": {"base_tech": "storage", **heat, "storage_cap_max": 5, "is_green": False},
        "wire": {"base_tech": "transmission", **power, "link_from": "east", "link_to": "west", "one_way": True},
        "homes": {"base_tech": "demand", "carrier_in": "power", "sink_use_equals": _listed([1, 2, 3, 4], STEPS, S)},
    }
    techs["mill"] |= {"wear": 1.5, "is_green": True, "colour": "red", "toll": _listed([2, 7], LABELS[C], C)}
    techs["pump"] |= {"wear": 0, "colour": "blue", "toll": _listed(0, "heat", C), "flow_cap_max": _listed(9, "heat", C)}
    east = {"mill": {"rent": 3, "flow_cap_max": 30}, "pump": {"rent": 2}, "tank": None}
    coordinates = [
        [node, tech, carrier, step] for node in LABELS[N] for tech in techs for carrier in LABELS[C] for step in STEPS
    ]
    fixed = {
        "made_at": _listed([1 + (7 * i) % 23 for i in range(len(coordinates))], coordinates, list(DIMS)),
        "size_at": _listed([2.5, 3.5, 5.5, 7.5, 11.5], LABELS[T], T),
        "spare_at": _listed([13, 17], LABELS[N], N),
    }
    model = {
        "config": {"init": {"extra_math": ["own"], "math_paths": {"own": "math.yaml"}}},
        "data_definitions": {"tide": _listed([1, 3, 5], STEPS[:3], S), **fixed},
        "techs": techs,
        "nodes": {"east": {"techs": east}, "west": {"techs": {"mill": {"rent": 0.5}, "homes": None}}},
    }
    wheres = {"made": "carrier_out", "size": "NOT base_tech==demand", "spare": "any(carrier_in, over=techs)"}
    variables = {
        name: {
            "foreach": sorted(dims),
            "where": wheres[name],
            "default": 0,
            "bounds": dict.fromkeys(("min", "max"), f"{name}_at"),
        }
        for name, dims in DECISIONS.items()
    }
    total = " + ".join(f"sum({name}, over=[{', '.join(sorted(dims))}])" for name, dims in DECISIONS.items())
    math = {
        "parameters": {"wear": {"default": 1}, "rent": {"default": 0}, "tide": {"default": 2}, "toll": {}}
        | {"levy": {"default": 4}, **{name: {} for name in fixed}},
        "lookups": {
            "is_green": {"dtype": "bool", "default": False},
            "colour": {"dtype": "string", "default": "red"},
            "kind": {"dtype": "string", "default": "plain"},
        },
        "variables": variables | {"nought": {"bounds": {"min": 0, "max": 0}}},
        # Calliope gives no value to a decision that is in no row.
        "constraints": {"in_use": {"equations": [{"expression": f"{total} + nought >= 0"}]}},
    }
    for name, content in (("model", model), ("math", math)):
        (folder / f"{name}.yaml").write_text(json.dumps(content, indent=1))


def _where(rng, depth=0):
    if depth < 2 and rng.random() < 0.4:
        text = f"{_where(rng, depth + 1)} {rng.choice(['AND', 'OR', 'OR'])} {_where(rng, depth + 1)}"
        return f"({text})" if depth and rng.random() < 0.6 else text
    return "NOT " * (rng.random() < 0.25) + rng.choice(CONDITIONS)


def _term(rng, names):
    name = rng.choice(sorted(names))
    dims = set(names[name])
    if dims and rng.random() < 0.2:
        dim = rng.choice(sorted(dims))
        return f"{name}[{dim}={'$step' if dim == S else rng.choice(LABELS[dim])}]", dims - {dim}
    return name, dims


def _summed(text, dims):
    return f"sum({text}, over=[{', '.join(sorted(dims))}])" if dims else text


def _expression(rng, depth=0):
    """A linear expression, and its dimensions."""
    if depth > 2 or rng.random() < 0.2:
        return _term(rng, DECISIONS)
    text, dims = _expression(rng, depth + 1)
    form = rng.choice(["times", "times", "plus", "minus", "divided", "sum", "sum", "roll", "where", "next", "carriers"])
    if form == "times":
        factor, more = _term(rng, DATA)
        return f"{factor} * ({text})", dims | more
    if form in ("plus", "minus"):
        other, more = _expression(rng, depth + 1) if rng.random() < 0.6 else _term(rng, DATA)
        return f"{text} {'+' if form == 'plus' else '-'} ({other})", dims | more
    if form == "divided":
        return f"({text}) / (1 + tide ** 2)", dims | {S}
    if form == "sum":
        over = {rng.choice(DIMS)}
        return _summed(text, over), dims - over
    if form == "where":
        flag, more = rng.choice([("is_green", {T}), ("carrier_in", {N, T, C}), ("map_dim(nodes, link_to)", {N, T})])
        return f"where({text}, {flag})", dims | more
    if form == "carriers" and {N, T, C} <= dims:
        return f"sum(where({text}, carrier_out), over=carriers)", dims - {C}
    if form == "next" and S in dims:
        return f"sum_next_n({text}, timesteps, 2)", dims
    return (f"roll({text}, timesteps={rng.choice([1, -1, 2])})" if S in dims else text), dims


def random_component(seed):
    """A section and an entry."""
    rng = random.Random(seed)
    entry = {"foreach": [dim for dim in DIMS if rng.random() < 0.6]}
    if rng.random() < 0.85:
        entry["where"] = _where(rng)
    section = rng.choices(["variables", "global_expressions", "constraints"], [2, 5, 3])[0]
    if section == "variables":
        return section, entry | {"bounds": {"min": 1, "max": 1}}

    def expression():
        text, dims = _expression(rng)
        return _summed(text, dims - set(entry["foreach"]))

    def options():
        where = _where(rng, 1)
        wheres = rng.choice([[None], [None], [where], [where, f"NOT ({where})"]])
        return [{"expression": expression()} | ({"where": own} if own else {}) for own in wheres]

    entry["equations"] = options()
    if rng.random() < 0.2:
        entry["equations"][0]["expression"] += " + 2 * $part"
        entry["sub_expressions"] = {"part": options()}
    for equation in entry["equations"] if section == "constraints" else ():
        equation["expression"] += " + nought <= 0"
    if "$step" in json.dumps(entry):
        entry["slices"] = {"step": [{"expression": f"get_val_at_index(timesteps={rng.choice([0, -1])})"}]}
    return section, entry
