"""Write base-math.md from the library's YAML. `make docs` runs this."""

from collections.abc import Iterator
from pathlib import Path

from wattbook.display.formulas import condition_of, lines_of, typesetter
from wattbook.language.components import DECLARATIONS, KEYS, Component
from wattbook.language.math import Math, library_layer
from wattbook.language.notation import Latex, Typesetter

FILES = {
    "base": "Every loaded model starts from this.",
    "milp": "Whole units. Always there in the development dialect; in 0.7, add `extra_math: [milp]`.",
    "dev": "What the development dialect does differently.",
    "storage_inter_cluster": "Storage between clustered days.",
    "operate": "Added in operate mode.",
    "spores": "Added in SPORES mode.",
    "spores_dev": "SPORES in the development dialect.",
}
INTRODUCTION = """# Base math

<!-- Written by make_base_math.py from src/wattbook/library/math. -->

```python
import wattbook as wb

wb.load("data/island")["system_balance"]  # one component, as your model has it
```

The built-in energy system math. Its names and formulas are those of Calliope. Bold names are decisions, or expressions
of them. The indices are n for nodes, i for techs, c for carriers, k for costs, t for timesteps and d for dates.
"""


def entry(component: Component, setter: Typesetter) -> Iterator[str]:
    dims = f" Over {', '.join(component.foreach)}." if component.foreach else ""
    yield f"**`{component.name}`**: {component.entry.get('description') or component.entry.get('message')}{dims}\n"
    lines = [rf"\text{{where }} {where}" for where in [condition_of(component.where, setter)] if where]
    for line in lines_of(component, setter):
        lines += [line.formula, *([rf"\qquad \text{{if }} {line.condition}"] if line.condition else [])]
    yield "```math\n\\begin{array}{l}\n" + " \\\\\n".join(lines) + "\n\\end{array}\n```\n"


def chapter(file: str) -> Iterator[str]:
    beneath = {"base": [], "dev": ["base", "milp"], "spores_dev": ["base", "spores"]}.get(file, ["base"])
    math = Math([library_layer(name) for name in (*beneath, file)])
    own = [math.components[key] for key in library_layer(file).entries]
    yield f"## {file}\n\n{FILES[file]}\n"
    if off := [f"`{component.name}`" for component in own if not component.active]:
        yield f"Switched off: {', '.join(off)}.\n"
    if inputs := [component for component in own if component.section in DECLARATIONS]:
        yield "| input | default | unit | meaning |\n| --- | --- | --- | --- |"
        for component in inputs:
            cells = (component.entry.get(key, "") for key in ("default", "unit", "description"))
            yield f"| `{component.name}` | {' | '.join(f'{c:g}' if isinstance(c, float) else str(c) for c in cells)} |"
        yield ""
    for section in KEYS:
        chosen = [component for component in own if component.section == section and component.active]
        if chosen and section not in (*DECLARATIONS, "dimensions"):
            yield f"### {section.replace('_', ' ').capitalize()}\n"
            for component in chosen:
                yield from entry(component, typesetter(Latex(), math, {}))


def page() -> str:
    return "\n".join([INTRODUCTION, *(line for file in FILES for line in chapter(file))])


if __name__ == "__main__":
    Path(__file__).with_name("base-math.md").write_text(page(), encoding="utf-8")
