"""The Model that users hold."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wattbook.data.files import PathLike
from wattbook.definition import Definition
from wattbook.errors import WattbookError, WattbookWarning
from wattbook.workspace import Workspace

if TYPE_CHECKING:
    from wattbook.display.math import MathView
    from wattbook.solve.result import Result


class Model:
    """Math and data that can be edited and solved again and again. An edit that fails changes nothing."""

    def __init__(self) -> None:
        self._workspace = Workspace()
        self._told: set[str] = set()

    def add_math(self, source: PathLike | Mapping[str, Any], *, name: str | None = None) -> None:
        """Layer math over what is there: a path, YAML text, a dict, or a built-in's name such as "base".

        Math added under the same `name`, or from the same file, replaces what it gave before.
        """
        self._workspace.add_math(source, name)

    def set_data(self, /, **data: Any) -> None:
        """Set inputs: numbers, strings, pandas or xarray objects. None takes one back.

        A slice changes part of an input: `set_data(**{"flow_cap_max[techs=ccgt]": 100})`.
        A pandas Index or a range gives a dimension its labels.
        """
        self._workspace.set_data(data)

    def set_where(self, name: str, where: str | None, *, equation: int | None = None) -> None:
        """Replace a component's where string, or that of one of its equations, counted from 0."""
        self._workspace.set_where(name, where, equation)

    def set_active(self, name: str, active: bool = True) -> None:
        """Switch a component on or off."""
        self._workspace.set_active(name, active)

    def set_tariff(self, name: str, tariff: Any = None, /, **parameters: Any) -> None:
        """Change the parameters of the tariff block `name`, or give it another tariff."""
        self._workspace.set_tariff(name, tariff, parameters)

    def set_config(self, /, **settings: Any) -> None:
        """Set what where strings read as `config.KEY`. `objective` chooses among several."""
        self._workspace.set_config(settings)

    def drop(self, name: str) -> None:
        """Remove the math added under `name`, or all that was added about a component."""
        self._workspace.drop(name)

    def reset(self) -> None:
        """Go back to the model as it was loaded, or to an empty one."""
        self._workspace.reset()

    def build(self) -> Any:
        """The live linopy model, brought up to date. What you add to it counts in the next solve."""
        return self._workspace.linopy()

    @property
    def linopy(self) -> Any:
        return self.build()

    def solve(self, **options: Any) -> Result:
        """Solve with HiGHS, from the last basis if there is one. `options` are HiGHS's own, for this solve only."""
        result = self._workspace.solve(options)
        self._tell(result.warnings)
        return result

    def _tell(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self._told:
                self._told.add(message)
                warnings.warn(message, WattbookWarning, stacklevel=3)

    def show(self, name: str, /, **coordinates: Any) -> str:
        """Members of a component with their numbers filled in."""
        from wattbook.diagnosis.inspection import show

        return show(self._workspace.state(), name, coordinates)

    def why(self, name: str, /, **coordinates: Any) -> str:
        """Why a member exists or does not: which part of `foreach` or `where` rules it out."""
        from wattbook.diagnosis.inspection import why

        return why(self._workspace.state(), name, coordinates)

    def export_math(self, path: PathLike) -> None:
        """Write the math that was added, with every edit, as one YAML file that `add_math` reads."""
        from wattbook.data.files import write_text
        from wattbook.formats.export import exported_yaml

        write_text(path, exported_yaml(self._workspace.state()))

    def editor(self) -> Any:
        """Where strings, parameters and tariffs beside live charts."""
        from wattbook import notebook_hooks

        return notebook_hooks.model_editor(self)

    def __getitem__(self, name: str) -> MathView:
        from wattbook.display.math import MathView

        state = self._workspace.state()
        return MathView(state, [state.math.find(name)])

    __iter__ = None  # otherwise Python would try __getitem__ with 0, 1, 2

    def __repr__(self) -> str:
        from wattbook.display.model import model_text

        return model_text(self._workspace)

    def _repr_html_(self) -> str:
        from wattbook.display.model import model_html

        return model_html(self._workspace)

    def __getstate__(self) -> Any:
        return self._workspace.portable()

    def __setstate__(self, state: Any) -> None:
        self._workspace, self._told = Workspace(state[0]), set()
        self._workspace.namespace = state[1]


def workspace_of(model: Model) -> Workspace:
    """For the magics and widgets."""
    if not isinstance(model, Model):
        raise WattbookError(f"Expected a Wattbook model, but got a {type(model).__name__}.")
    return model._workspace


def is_study(path: Path) -> bool:
    return os.path.isfile(path / "input" / "system.yml") or os.path.isfile(path / "input" / "system.yaml")


def load(
    path: PathLike,
    scenario: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    dialect: str | None = None,
) -> Model:
    """Open a Calliope model.yaml or its folder, or a GEMS study folder."""
    if not isinstance(path, str | os.PathLike):
        raise WattbookError(f"Expected the path of a model, but got a {type(path).__name__}.")
    path, model = Path(path), Model()
    if is_study(path):
        from wattbook.formats.gems import read_study

        if scenario or overrides or dialect:
            raise WattbookError("A GEMS study has no scenario=, overrides= or dialect=. Change it with `set_data`.")
        model._workspace.definition = Definition(layers=read_study(path))
        return model
    if os.path.isdir(path):
        files = [file for file in (path / "model.yaml", path / "model.yml") if file.exists()]
        if not files:
            raise WattbookError(
                f"{path} holds neither a Calliope model.yaml nor a GEMS input/system.yml. Check the path."
            )
        path = files[0]
    from wattbook.formats.calliope import read_model

    model._workspace.definition = Definition(read_model(path, scenario, overrides, dialect))
    return model
