"""`%%math`, `%math` and `%solve`. Each is a thin call into the live model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from IPython.core.magic import Magics, cell_magic, line_magic, magics_class, no_var_expand
from IPython.display import display

from wattbook.api import SUFFIXES, Interrupted, Model, Result, live_model_of, solve_in_cell
from wattbook.base import Notice, Source, WattbookError, suggestion
from wattbook.display import MathView, html
from wattbook.files import assignments
from wattbook.language import Layer
from wattbook.live import edits, remarks
from wattbook.matrix import CompiledModel
from wattbook_kernel.arguments import COMMANDS, meant_flag, read_arguments, read_math_line, read_solve_line
from wattbook_kernel.following import Follower
from wattbook_kernel.mistakes import read_cell_math

_OUTDATED = Notice("This is the result of an earlier solve. The latest one failed.", "alarm")


@magics_class
class WattbookMagics(Magics):
    shell: Any

    def __init__(self, shell: Any, follower: Follower) -> None:
        super().__init__(shell)
        self._follower = follower
        self._notebook = follower.notebook

    def _model(self, name: str, create: bool = False) -> Model:
        model = self.shell.user_ns.get(name)
        if model is None and not create:
            raise WattbookError(f"There is no `{name}` yet. Run a %%math cell, or `{name} = wb.load(path)`.")
        if not isinstance(model, Model | None):
            raise WattbookError(
                f"`{name}` is a {type(model).__name__}, not a Wattbook model. Use --model with another name."
            )
        if model is None:
            model = Model()
            self._notebook.adopt(live_model_of(model))
        live_model_of(model).namespace = self.shell.user_ns
        return model

    @no_var_expand
    @cell_magic("math")  # type: ignore[arg-type]
    def math_cell(self, line: str, cell: str) -> None:
        """%%math [NAME] [--model VAR] [--solve] [--quiet]

        Add the cell's YAML to the model. Running the cell again replaces what it gave before.
        """
        arguments = read_math_line(line)
        name = next(iter(arguments.words), None)
        book = self._notebook
        model = self._model(arguments.model, create=True)
        live = live_model_of(model)
        title = f"cell '{name}'" if name else f"cell [{self.shell.displayhook.prompt_count}]"
        source = Source(title, cell, first_line=2)
        has_id = bool(book.running and book.running.is_math and book.running.id)
        solves = "--solve" in arguments.flags
        with self._marking_result(solves), book.trial(live):
            layer = Layer(read_cell_math(source, live), name, is_console_cell=not has_id)
            step = book.apply(live, edits.add_layer, layer)
            compiled = live.current()
            warnings = [*remarks.on_dropped(live), *remarks.on_replaced_calls(step)]
            if name and (flag := meant_flag(name)):
                warnings.append(f"'{name}' is taken as this cell's name. For the option, write {flag}.")
            self.shell.user_ns[arguments.model] = model
            result = solve_in_cell(live, {}) if solves else None
        if "--quiet" not in arguments.flags:
            self._follower.show_math(_view_of(layer, compiled), live)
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
        lacks_words = bool(command) and bool(words) != bool(COMMANDS[command])
        if lacks_words or (command == "export" and len(words) > 1):
            raise WattbookError(f"Write it as `%math {command} {COMMANDS[command]}`.")
        model = self._model(arguments.model, create=command in ("", "use", "reset"))
        if command == "show":
            for word in words:
                display(model[word])
        elif command == "export":
            write = model.export if words[0].lower().endswith(SUFFIXES) else model.export_math
            write(words[0])
            print(f"Wrote {words[0]}")
        else:
            self._edit(model, command, words)
            self.shell.user_ns[arguments.model] = model
            display(model)

    def _edit(self, model: Model, command: str, words: Sequence[str]) -> None:
        live = live_model_of(model)
        with self._notebook.trial(live):
            if command == "reset":
                model.reset()
                _warn(remarks.on_dropped(live))
            for word in words:
                if command == "drop":
                    self._drop(model, word)
                else:
                    model.add_math(word)

    def _drop(self, model: Model, name: str) -> None:
        dropped = self._notebook.journal_of(live_model_of(model)).dropped
        if name in dropped and not self._notebook.here:  # a console cannot tell that a line runs for the second time
            with suppress(WattbookError):
                model.drop(name)
        else:
            model.drop(name)
        dropped.add(name)

    @line_magic
    def solve(self, line: str) -> None:
        """%solve [--model VAR] [option=value ...]

        Solve the model and set `result`. Options are HiGHS's, and `split=true` or `false`.
        `objective=NAME` chooses among several, from here down.
        """
        with self._marking_result():
            arguments = read_solve_line(line)
            live = live_model_of(self._model(arguments.model))
            options = assignments(arguments.words)
            with self._notebook.trial(live):
                if (objective := options.pop("objective", None)) is not None:
                    self._notebook.apply(live, edits.set_config, {"objective": objective})
                result = solve_in_cell(live, options)
        self._show(result)

    @contextmanager
    def _marking_result(self, solves: bool = True) -> Iterator[None]:
        """If the solve fails, `result` must not pass for its answer."""
        try:
            yield
        except WattbookError:
            if solves and isinstance(old := self.shell.user_ns.get("result"), Result):
                self.shell.user_ns["result"] = replace(old, warnings=tuple(dict.fromkeys((_OUTDATED, *old.warnings))))
                _warn(["`result` is still that of an earlier solve."])
            raise

    def _show(self, result: Result) -> None:
        self.shell.user_ns["result"] = result
        display(result)
        if result.status == "interrupted":
            raise Interrupted


def _view_of(layer: Layer, compiled: CompiledModel) -> MathView:
    """The cell's components. Those that a site or a GEMS file in it comes to are first."""
    keys = []
    if layer.source_sections:
        lowered = [other for other in compiled.source.layers if other.origin == "lowered"]
        keys = [key for other in lowered for key in other.entries if key[0] != "parameters"]
    known = compiled.math.components
    components = [known[key] for key in dict.fromkeys([*keys, *layer.entries]) if key in known]
    return MathView(compiled, components, compiled.source.warnings if layer.source_sections else ())


def _warn(messages: Iterable[str]) -> None:
    if lines := list(messages):
        text = "\n".join(f"Warning: {line}" for line in lines)
        display({"text/html": html.page(*map(html.warning, lines)), "text/plain": text}, raw=True)
