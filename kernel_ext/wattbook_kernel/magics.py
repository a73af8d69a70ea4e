"""`%%math`, `%math` and `%solve`. Each is a thin call into the live model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from IPython.core.magic import Magics, cell_magic, line_magic, magics_class, no_var_expand
from IPython.display import display

from wattbook.api.model import Model, live_model_of
from wattbook.base.errors import WattbookError, suggestion
from wattbook.base.places import Source
from wattbook.display.math import MathView
from wattbook.files.yaml_io import assignments
from wattbook.language.math import Layer, read_math
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.studies import modes
from wattbook_kernel.arguments import read_arguments

_COMMANDS = {"show": "NAME", "drop": "NAME", "use": "base", "export": "FILE", "reset": ""}


class _Interrupted(KeyboardInterrupt):
    """Stops the cells that are queued behind an interrupted solve."""

    def _render_traceback_(self) -> list[str]:
        return ["The solve was interrupted."]


@magics_class
class WattbookMagics(Magics):
    shell: Any

    def __init__(self, shell: Any) -> None:
        super().__init__(shell)
        self._cell_id: str | None = None
        self._deleted_cells: set[str] = set()
        shell.events.register("pre_run_cell", self._note_cell)

    def _note_cell(self, info: Any) -> None:
        # A Python cell may run the magic many times, and those runs must not replace each other.
        self._cell_id = info.cell_id if info.raw_cell.lstrip().startswith("%%math") else None
        request = getattr(self.shell, "parent_header", None) or {}
        self._deleted_cells.update(request.get("metadata", {}).get("deletedCells") or ())
        self._deleted_cells.discard(info.cell_id)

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

    @no_var_expand
    @cell_magic("math")  # type: ignore[arg-type]
    def math_cell(self, line: str, cell: str) -> None:
        """%%math [NAME] [--model VAR] [--solve] [--quiet]

        Add the cell's YAML to the model. Running the cell again replaces what it gave before.
        """
        arguments = read_arguments(line, "%%math", ("--solve", "--quiet"))
        if len(arguments.words) > 1:
            raise WattbookError("%%math takes one name. Start the YAML on the next line.")
        name = next(iter(arguments.words), None)
        model = self._model(arguments.model, create=True)
        count = self.shell.execution_count - 1
        source = Source(f"cell '{name}'" if name else f"cell [{count}]", cell, first_line=2)
        layer = Layer(read_math(source), name, self._cell_id, is_cell=True)
        compiled = live_model_of(model).apply(edits.add_layer, layer, self._deleted_cells)
        self.shell.user_ns[arguments.model] = model
        if "--quiet" not in arguments.flags:
            lowered = [own for own in compiled.source.layers if own.origin == "lowered" and layer.source_sections]
            components = [compiled.math.components[key] for own in (*lowered, layer) for key in own.entries]
            display(MathView(compiled, components, compiled.source.warnings if layer.source_sections else ()))
        if "--solve" in arguments.flags:
            self._solve(live_model_of(model), {})

    @line_magic("math")  # type: ignore[arg-type]
    def math_line(self, line: str) -> None:
        """%math [show NAME | drop NAME | use base | export FILE | reset] [--model VAR]

        Without a command, list the model.
        """
        arguments = read_arguments(line, "%math")
        command, *words = arguments.words or [""]
        if command and command not in _COMMANDS:
            raise WattbookError(f"%math has no command '{command}'.{suggestion(command, _COMMANDS)}")
        if command and bool(words) != bool(_COMMANDS[command]) or (command == "export" and len(words) > 1):
            raise WattbookError(f"Write it as `%math {command} {_COMMANDS[command]}`.")
        model = self._model(arguments.model, create=command in ("", "use", "reset"))
        live = live_model_of(model)
        if command == "show":
            for word in words:
                display(model[word])
        elif command == "export":
            model.export_math(words[0])
            print(f"Wrote {words[0]}")
        else:
            before = live.definition
            try:
                for word in words:
                    (model.drop if command == "drop" else model.add_math)(word)
            except WattbookError:
                live.definition = before
                raise
            if command == "reset":
                live.reset()
            self.shell.user_ns[arguments.model] = model
            display(model)

    @line_magic
    def solve(self, line: str) -> None:
        """%solve [--model VAR] [option=value ...]

        Solve the model and set `result`. Options are HiGHS's, and `objective=NAME` chooses among several.
        """
        arguments = read_arguments(re.sub(r"\s*=\s*", "=", line), "%solve")
        live, options = live_model_of(self._model(arguments.model)), assignments(arguments.words)
        if "objective" in options:
            live.apply(edits.set_config, {"objective": options.pop("objective")})
        self._solve(live, options)

    def _solve(self, live: LiveModel, options: Mapping[str, Any]) -> None:
        result = self.shell.user_ns["result"] = modes.solve(live, options)
        display(result)
        if result.status == "interrupted":
            raise _Interrupted
