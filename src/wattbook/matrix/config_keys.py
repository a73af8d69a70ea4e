"""Which settings a model reads, so that none is given in vain."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from wattbook.base import WattbookError, near_miss, suggestion
from wattbook.language import Lowered, Math

_MODES = ("base", "plan", "operate", "spores")
_READ_BY_THE_SOLVE = ("objective", "mode", "operate", "spores", "typical_days")


def _read_keys(math: Math, source: Lowered) -> set[str]:
    of_math = (key for component in math.components.values() for key in component.settings)
    return {*_READ_BY_THE_SOLVE, *source.config.keys() - source.load_settings.keys(), *of_math}


def check_new_settings(settings: Mapping[str, Any], math: Math, source: Lowered) -> None:
    """Refuse at once what is plainly a mistake. Any other key may yet be read by math that is still to come."""
    read = _read_keys(math, source)
    for key in settings:
        if (
            key not in read
            and settings[key] is not None
            and (key in source.load_settings or near_miss(key, read, 0.85))
        ):
            raise _unread(key, settings[key], read, source)


def setting_faults(settings: Mapping[str, Any], math: Math, source: Lowered) -> Iterator[WattbookError]:
    given = {key: value for key, value in settings.items() if value is not None}
    if unusual := [key for key in given if key not in _READ_BY_THE_SOLVE]:
        read = _read_keys(math, source)
        yield from (_unread(key, given[key], read, source) for key in unusual if key not in read)
    if "mode" in given:
        yield from _mode_faults(given["mode"], math, source)
    mode = given.get("mode", source.config.get("mode"))
    if "typical_days" in given and mode == "operate":
        yield WattbookError("Operate mode runs day after day. Take the setting back: `set_config(typical_days=None)`.")
    for key in ("operate", "spores"):
        if key in given and mode != key and not _is_tested(key, math):
            yield WattbookError(f"Only {key} mode reads the setting '{key}'. Add `model.set_config(mode='{key}')`.")


def _is_tested(key: str, math: Math) -> bool:
    return any(key in component.settings for component in math.components.values())


def _mode_faults(mode: Any, math: Math, source: Lowered) -> Iterator[WattbookError]:
    if mode not in _MODES and not _is_tested("mode", math):
        yield WattbookError(f"There is no mode '{mode}'.{suggestion(mode, _MODES)}")
    is_new = "mode" in source.load_settings and mode in ("operate", "spores") and mode != source.config.get("mode")
    if is_new and not any(layer.name == f"built-in {mode}" for layer in math.layers):
        yield WattbookError(f"{mode.capitalize()} mode has math of its own. {_loading_with('mode', mode, source)}")


def _unread(key: str, value: Any, read: set[str], source: Lowered) -> WattbookError:
    if key in source.load_settings:
        return WattbookError(f"set_config cannot change '{key}'. {_loading_with(key, value, source)}")
    return WattbookError(
        f"Nothing reads the setting '{key}'.{suggestion(key, sorted(read))} A where string would read it as "
        f"`config.{key}`, and `model.set_config({key}=None)` takes it back."
    )


def _loading_with(key: str, value: Any, source: Lowered) -> str:
    path = source.load_settings[key]
    if not path:
        return "It is for the solver: pass options to `model.solve`."
    return f"It applies as the files are read: `wb.load(path, overrides={{'{path}': {value!r}}})`."
