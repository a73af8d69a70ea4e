"""`%%math`, `%math` and `%solve`. Each is a thin call into the live model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from IPython.core.magic import Magics, cell_magic, line_magic, magics_class, no_var_expand
from IPython.display import display

import wattbook
from wattbook.api.exporting import SUFFIXES
from wattbook.api.model import Model, live_model_of
from wattbook.api.solving import Interrupted, solve_in_cell
from wattbook.base.errors import WattbookError, suggestion
from wattbook.base.notices import Notice
from wattbook.base.places import Source
from wattbook.display import html
from wattbook.display.math import MathView
from wattbook.files.yaml_io import assignments
from wattbook.language.math import Layer
from wattbook.live import edits, remarks
from wattbook.live.model import LiveModel
from wattbook_kernel.arguments import COMMANDS, meant_flag, read_arguments, read_math_line, read_solve_line
from wattbook_kernel.following import Follower
from wattbook_kernel.mistakes import read_cell_math

_OUTDATED = Notice("This is the result of an earlier solve. The latest one failed.", "alarm")


@magics_class
class WattbookMagics(Magics):
    shell: Any

    def __init__(self, shell: Any, follower: Follower) -> None:
        super().__init__(shell)
        self._follower, self._notebook = follower, follower.notebook

    def _model(self, name: str, create: bool = False) -> Model:
        model = self.shell.user_ns.get(name)
        if model is None and not create:
            raise WattbookError(f"There is no `{name}` yet. Run a %%math cell, or `{name} = wb.load(path)`.")
        if not isinstance(model, Model | None):
            raise WattbookError(
                f"`{name}` is a {type(model).__name__}, not a Wattbook model. Use --model with another name."
            )
        model = Model() if model is None else model
        live_model_of(model).namespace = self.shell.user_ns
        return model

    def _keep(self, name: str, model: Model) -> None:
        if self.shell.user_ns.get(name) is not model:
            self.shell.user_ns[name] = model
            self._notebook.adopt(name, live_model_of(model))

    @no_var_expand
    @cell_magic("math")  # type: ignore[arg-type]
    def math_cell(self, line: str, cell: str) -> None:
        """%%math [NAME] [--model VAR] [--solve] [--quiet]

        Add the cell's YAML to the model. Running the cell again replaces what it gave before.
        """
        arguments = read_math_line(line)
        name, book = next(iter(arguments.words), None), self._notebook
        model = self._model(arguments.model, create=True)
        live, count = live_model_of(model), self.shell.displayhook.prompt_count
        source = Source(f"cell '{name}'" if name else f"cell [{count}]", cell, first_line=2)
        # A Python cell may run the magic many times, and those runs must not replace each other.
        cell_id = book.here if book.running and book.running.is_math else None
        solves, before = "--solve" in arguments.flags, live.unedited
        with self._marking_result(solves), book.trial(live):
            layer = Layer(read_cell_math(source, live), name, cell_id or None, is_cell=True)
            compiled = book.add(live, layer)
            warnings = list(remarks.on_dropped(live, before))
            if name and (flag := meant_flag(name)):
                warnings.append(f"'{name}' is taken as this cell's name. For the option, write {flag}.")
            self._keep(arguments.model, model)
            result = solve_in_cell(live, {}) if solves else None
        if "--quiet" not in arguments.flags:
            lowered = [own for own in compiled.source.layers if own.origin == "lowered" and layer.source_sections]
            keys = dict.fromkeys(
                key for own in (*lowered, layer) for key in own.entries if own is layer or key[0] != "parameters"
            )
            components = [compiled.math.components[key] for key in keys if key in compiled.math.components]
            view = MathView(compiled, components, compiled.source.warnings if layer.source_sections else ())
            self._follower.show_math(view, live)
        _warn(warnings)
        if result is not None:
            self._show(result)

    @line_magic("math")  # type: ignore[arg-type]
    def math_line(self, line: str) -> None:
        """%math [show NAME | drop NAME | use base | export FILE | reset] [--model VAR]

        Without a command, list the model.
        """
        arguments = read_arguments(line, "%math")
        command, *words = arguments.words or [""]
        if command and command not in COMMANDS:
            raise WattbookError(f"%math has no command '{command}'.{suggestion(command, COMMANDS)}")
        if command and bool(words) != bool(COMMANDS[command]) or (command == "export" and len(words) > 1):
            raise WattbookError(f"Write it as `%math {command} {COMMANDS[command]}`.")
        model = self._model(arguments.model, create=command in ("", "use", "reset"))
        live = live_model_of(model)
        if command == "show":
            for word in words:
                display(model[word])
        elif command == "export":
            (model.export if words[0].lower().endswith(SUFFIXES) else model.export_math)(words[0])
            print(f"Wrote {words[0]}")
        else:
            with live.trial():
                for word in words:
                    (model.drop if command == "drop" else model.add_math)(word)
            if command == "reset":
                live.reset()
                _warn(remarks.on_dropped(live))
            self._keep(arguments.model, model)
            display(model)

    @line_magic
    def solve(self, line: str) -> None:
        """%solve [--model VAR] [option=value ...]

        Solve the model and set `result`. Options are HiGHS's, and `split=true` or `false`.
        `objective=NAME` chooses among several, from here down.
        """
        with self._marking_result():
            arguments = read_solve_line(line)
            live, options = live_model_of(self._model(arguments.model)), assignments(arguments.words)
            with self._notebook.trial(live):
                if (objective := options.pop("objective", None)) is not None:
                    self._choose(live, arguments.model, objective)
                result = solve_in_cell(live, options, objective)
        self._show(result)

    def _choose(self, live: LiveModel, name: str, objective: str) -> None:
        cell = self._notebook.running
        if cell and cell.id and name in cell.says:
            self._notebook.add(live, Layer({}, cell_id=cell.id, is_cell=True, objective=objective))
        else:
            live.apply(edits.set_config, {"objective": objective})

    @contextmanager
    def _marking_result(self, solves: bool = True) -> Iterator[None]:
        """If the solve fails, `result` must not pass for its answer."""
        try:
            yield
        except WattbookError:
            if solves and isinstance(old := self.shell.user_ns.get("result"), wattbook.Result):
                self.shell.user_ns["result"] = replace(old, warnings=tuple(dict.fromkeys((_OUTDATED, *old.warnings))))
                _warn(["`result` is still that of an earlier solve."])
            raise

    def _show(self, result: wattbook.Result) -> None:
        self.shell.user_ns["result"] = result
        display(result)
        if result.status == "interrupted":
            raise Interrupted


def _warn(messages: Iterable[str]) -> None:
    if lines := list(messages):
        text = "\n".join(f"Warning: {line}" for line in lines)
        display({"text/html": html.page(*map(html.warning, lines)), "text/plain": text}, raw=True)
