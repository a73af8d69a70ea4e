"""A model's `config`, with the spellings of the two dialects brought together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wattbook.base import Text, WattbookError, as_mapping, check_keys, listing, near_miss, suggestion
from wattbook.language import BUILTINS, Layer, folder_of, library_layer, read_math
from wattbook.sources.calliope.releases import DEV_BUILD_KEYS, DEV_INIT_KEYS, DIALECTS, LATER_INIT_KEYS

_SHARED_INIT_KEYS = ("name", "calliope_version", "time_cluster", "distance_unit")
_BUILD_KEYS = (*DEV_BUILD_KEYS, "ensure_feasibility", "objective", "operate", "backend", "pre_validate_math_strings")
_MATH = {
    "dev3": ("base", "milp", "dev", "dev4", "dev3"),
    "dev4": ("base", "milp", "dev", "dev4"),
    "dev": ("base", "milp", "dev"),
    "dev7": ("base", "milp", "dev", "dev7"),
    "0.7": ("base",),
}
_MODES = {"base": "base", "plan": "base", "operate": "operate", "spores": "spores"}
MATH_OF_06 = ("calliope06", "calliope06_tiers")


def _ours_apart(layer: Layer) -> list[Layer]:
    """What `wattbook convert` wrote counts as built in while it is unchanged, so its idle parts earn no warnings."""
    written = {key: entry for name in MATH_OF_06 for key, entry in library_layer(name).entries.items()}
    ours: dict[str, Any] = {}
    theirs = {key: value for key, value in layer.document.items() if key in layer.source_sections}
    for (section, name), entry in layer.entries.items():
        is_ours = (section, name) in written and written[section, name] == entry
        document = ours if is_ours else theirs
        document.setdefault(section, {})[name] = entry
    return [Layer(ours, origin="library"), Layer(theirs, name=layer.name)]


class Settings:
    def __init__(self, definition: Mapping[str, Any], folder: Path, release: str) -> None:
        config = as_mapping(definition.get("config"), "`config`")
        check_keys(config, ("init", "build", "solve"), "`config`")
        self.init = as_mapping(config.get("init"), "`config.init`")
        self.build = as_mapping(config.get("build"), "`config.build`")
        self.solve = as_mapping(config.get("solve"), "`config.solve`")
        check_keys(self.init, (*_SHARED_INIT_KEYS, *DEV_INIT_KEYS, *LATER_INIT_KEYS), "`config.init`")
        self.folder = folder
        self.release = release
        self.dialect = DIALECTS[release]
        self.title = str(self.init.get("name") or "")
        mode = self.init.get("mode") or self.build.get("mode") or "base"
        if not isinstance(mode, str) or mode not in _MODES:
            raise WattbookError(f"There is no mode '{mode}'.{suggestion(mode, _MODES)}", mode)
        self.mode = _MODES[mode]
        self.subset = self._by_dimension("subset")
        self.resample = self._by_dimension("resample")
        self.cluster = self.init.get("time_cluster")
        broadcast = self.init.get("broadcast_param_data", release in ("dev3", "dev4"))
        self.broadcast = bool(self.init.get("broadcast_input_data", broadcast))
        unit = self.init.get("distance_unit") or "km"
        if unit not in ("km", "m"):
            raise WattbookError(f"`distance_unit` must be km or m, not '{unit}'.", unit)
        self.metres = 1000 if unit == "km" else 1

    def _by_dimension(self, key: str) -> dict[str, Any]:
        given = {"timesteps": self.init.get(f"time_{key}"), **as_mapping(self.init.get(key), f"`config.init.{key}`")}
        return {dim: value for dim, value in given.items() if value is not None}

    def time_format(self, dim: str) -> str | None:
        keys = {"timesteps": ("datetime_format", "time_format"), "datesteps": ("date_format",)}.get(dim, ())
        written = next((str(self.init[key]) for key in keys if self.init.get(key)), None)
        return None if written in (None, "ISO8601", "mixed") else written

    def path(self, written: Any) -> Path:
        """Relative to the file that it stands in, or else to the model's main file, where Calliope looks."""
        if not isinstance(written, str | Path):
            raise WattbookError(f"Expected the path of a file, but got {written!r}.")
        near = folder_of(written) / written
        return near if isinstance(written, Text) and near.exists() else self.folder / written

    def math_layers(self) -> tuple[Layer, ...]:
        paths = as_mapping(self.init.get("math_paths"), "`config.init.math_paths`")
        of_mode, extra = self._math_names(paths)
        wanted = extra if self.build.get("ignore_mode_math") else [*of_mode, *extra]
        layers: list[Layer] = []
        for name in wanted:
            if not isinstance(name, str):
                raise WattbookError(f"Extra math must be a list of names or paths, but it holds {name!r}.")
            if name in paths or name.endswith((".yaml", ".yml")):
                layers += self._layers_of_file(name, paths.get(name, name))
            elif name in of_mode or name in BUILTINS:
                layers += [layer for layer in map(library_layer, self._library_files(name)) if layer not in layers]
            else:
                repair = suggestion(name, [*paths, *BUILTINS])
                raise WattbookError(f"The math '{name}' is not built in, nor under `math_paths`.{repair}", name)
        return tuple(layers)

    def _math_names(self, paths: Mapping[str, Any]) -> tuple[list[str], list[Any]]:
        """The math of the release and the mode, and the extra math."""
        extra = self.init.get("extra_math") or self.build.get("add_math") or []
        if not isinstance(extra, list):
            extra = [extra]
        names = list(_MATH[self.release])
        if self.release == "dev7":
            names = ["base"] if "base" in paths else [name for name in names if name != "milp" or name in extra]
            extra = [name for name in extra if name not in names]
        if self.mode != "base":
            names.append(self.mode)
        return names, extra

    def _layers_of_file(self, name: str, path: Any) -> list[Layer]:
        file = self.path(path)
        layer = Layer(read_math(file), name=str(file.resolve()))
        return _ours_apart(layer) if name == MATH_OF_06[0] else [layer]

    def _library_files(self, name: str) -> tuple[str, ...]:
        if name == "plan":
            return BUILTINS[name]
        if name == "spores" and self.dialect == "dev":
            return name, "spores_dev"
        return (name,)

    def config(self) -> dict[str, Any]:
        """What where strings see as `config.KEY`, and the settings of the modes."""
        mode = "plan" if (self.mode, self.dialect) == ("base", "dev") else self.mode
        own_math_alone = self.build.get("ignore_mode_math")
        defaults = {"ensure_feasibility": False, "objective": None if own_math_alone else "min_cost_optimisation"}
        return {**defaults, **self.build, "mode": mode, "spores": self.solve.get("spores")}

    def load_settings(self) -> dict[str, str]:
        """The settings that apply while the files are read, and the key that changes each in this dialect."""
        paths = {key: f"config.init.{key}" for key in (*_SHARED_INIT_KEYS, *DEV_INIT_KEYS, *LATER_INIT_KEYS)}
        paths |= {key: f"config.build.{key}" for key in ("add_math", "ignore_mode_math")}
        if self.dialect == "dev":
            paths["mode"] = "config.build.mode"
        else:
            paths |= {f"time_{key}": f"config.init.{key}.timesteps" for key in ("subset", "resample")}
            paths["add_math"] = paths["extra_math"]
        return paths | dict.fromkeys(("backend", "solver", "solver_options", "solver_io"), "")

    def notes(self) -> Iterator[str]:
        for key in self.build:
            if key not in _BUILD_KEYS and (close := near_miss(key, _BUILD_KEYS, 0.8)):
                raise WattbookError(f"`config.build` has the unknown key '{key}'. Did you mean '{close}'?", key)
        if self.release not in ("dev", "0.7"):
            yield f"This model is read as one for Calliope 0.7.0.{self.release}, with the math of that release."
        unused = [f"solve.{key}" for key in self.solve if key != "spores"]
        unused += [f"build.{key}" for key in self.build if key == "backend"]
        if unused:
            yield f"These settings are for other solvers and were not used: {listing(unused)}."
