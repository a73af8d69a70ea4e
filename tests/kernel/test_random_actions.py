"""After any actions in a notebook, a solve equals a fresh run to its cell, or names the cell that differs."""

import random
import warnings

import pytest

from kernel.front_end import front_end
from kernel.test_order import HIGH, at_least, floor

BASE = """%%math
parameters: {low: 1, fee: 0}
variables:
  x: {bounds: {min: low, max: 100}}
objectives:
  least: {equations: [{expression: x + fee}]}"""
FIRST_CELLS = [BASE, HIGH, "%solve objective=least"]
EDITOR = "editor = model.editor()"


def random_math(rng):
    header = "%%math" + rng.choice(["", "", "", " a", " b", " --model other"]) + rng.choice(["", " --quiet"])
    return rng.choice(
        [
            at_least(rng.randrange(2, 50), header),
            floor(rng.randrange(2, 50), header, rng.choice("fg")),
            floor(rng.randrange(2, 50), header, rng.choice("fg")),
            f"{header}\nvariables:\n  x.bounds.max: {rng.randrange(50, 99)}",
            f"{header}\nconstraints:\n  f.active: {rng.choice(['true', 'false'])}",
        ]
    )


def random_python(rng, extra):
    name = rng.choice("fg")
    number = rng.randrange(2, 50)
    return rng.choice(
        [
            f"%solve objective={rng.choice(['least', 'high'])}",
            f"%math drop {rng.choice('fga')}",
            f"%math use {extra}",
            f"%math reset\nmodel.add_math({BASE[7:]!r})\nmodel.add_math({HIGH[7:]!r})\n%solve objective=least",
            f"model.drop('{name}')",
            f"model.set_active('{name}', {rng.random() < 0.5})",
            f"model.set_where('{name}', 'low > {number}')",
            f"model.set_data(low={number})",
            f"model.set_data(fee={number})",
            f"model.add_math({floor(number, '', name)!r})",
        ]
    )


class User:
    """Does things to any cell but the first few, and knows which cells hold what last ran without an error."""

    def __init__(self, lab, rng, extra):
        self.lab, self.rng, self.extra = lab, rng, extra
        lab.append(*FIRST_CELLS)
        self.fixed = len(lab.order)
        self.last_run = {cell: lab.texts[cell] for cell in lab.order}
        for _ in range(5):
            self.run(lab.add(self.text()))
        self.editor_cell = lab.add(EDITOR, after=lab.order[-2])
        self.run(self.editor_cell)

    def text(self):
        return random_math(self.rng) if self.rng.random() < 0.5 else random_python(self.rng, self.extra)

    def run(self, cell):
        self.last_run[cell] = None if self.lab.attempt(cell) else self.lab.texts[cell]

    def place(self):
        return self.rng.choice(self.lab.order[self.fixed - 1 :])

    def act(self):
        lab, rng = self.lab, self.rng
        cells = [cell for cell in lab.order[self.fixed :] if cell != self.editor_cell]
        cell, place = rng.choice(cells), self.place()
        match rng.choice(["edit", "insert", "move", "copy", "comment", "delete", "slide", "run", "tidy", "tidy"]):
            case "edit":
                lab.texts[cell] = self.text()
            case "insert":
                self.run(lab.add(self.text(), after=place))
            case "move" if place != cell:
                lab.order.remove(cell)
                lab.order.insert(lab.order.index(place) + 1, cell)
            case "copy":
                lab.add(lab.texts[cell], after=place)
            case "comment":
                lab.texts[cell] = "\n".join(f"# {line}" for line in lab.texts[cell].split("\n"))
            case "delete" if len(cells) > 2:
                lab.delete(cell)
            case "slide":
                lab.variables["editor"].parameters.request(name="fee", value=rng.randrange(100, 200))
            case "run":
                self.run(cell)
            case "tidy":
                for other in cells:
                    if self.last_run.get(other) != lab.texts[other]:
                        self.run(other)
                        if self.last_run[other] is None:
                            lab.delete(other) if len(lab.order) > self.fixed + 3 else self.run(other)
        lab.tell_order()

    def seen_from(self, cell):
        """The cells above it as a fresh notebook would hold them, and whether one of them is not as it last ran."""
        above = [other for other in self.lab.order[1 : self.lab.order.index(cell)] if other != self.editor_cell]
        has_unrun_cells = any(self.last_run.get(other) != self.lab.texts[other] for other in above)
        return [*(self.lab.texts[other] for other in above), self.lab.variables["editor"].code], has_unrun_cells


def outcome(lab, cell):
    error = lab.attempt(cell)
    result = lab.variables["result"]
    return ("error", str(error)) if error else (round(result.objective, 6), " ".join(result.warnings))


def editors_outcome(editor):
    """Charts that are not marked as stale must be right as they stand."""
    if editor.wait(120) is None:
        editor.solve.click()
    result = editor.wait(120)
    return "error" if result is None else round(result.objective, 6), editor.alerts.value


@pytest.mark.parametrize("seed", range(5))
def test_each_solve_equals_a_fresh_run_or_names_the_cell_that_differs(seed, tmp_path):
    warnings.simplefilter("ignore")
    extra = tmp_path / "extra.yaml"
    extra.write_text(floor(33, "", "g"))
    solves = []
    with front_end() as lab:
        user = User(lab, random.Random(seed), extra)
        for turn in range(24):
            user.act()
            if turn % 3 == 0:
                solves.append((*editors_outcome(lab.variables["editor"]), *user.seen_from(user.editor_cell)))
            else:
                solve = lab.add("%solve", after=user.place())
                solves.append((*outcome(lab, solve), *user.seen_from(solve)))
                lab.delete(solve)
        lab.variables["editor"].close()
    compared = 0
    for answer, words, texts, has_unrun_cells in solves:
        if "Run it, and solve again" in words:
            assert has_unrun_cells, (words, texts)
            continue
        with front_end() as fresh:
            for text in texts:
                fresh.attempt(fresh.add(text))
            assert outcome(fresh, fresh.add("%solve"))[0] == answer, texts
        compared += 1
    assert compared >= 5
