"""Reading a study folder into layers that need no file afterwards."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from wattbook.base import WattbookError, raise_together, suggestion
from wattbook.files import no_collection, read_yaml
from wattbook.language import Layer
from wattbook.sources.gems.fields import Entry, FieldReader
from wattbook.sources.gems.library import read_library
from wattbook.sources.gems.models import GemsModel, Library
from wattbook.sources.gems.series import Builder, SeriesValues, read_builder, read_series, series_files
from wattbook.sources.gems.settings import StudySettings, read_settings
from wattbook.sources.gems.system import HALF_A_STUDY, System, read_system

T = TypeVar("T")
# A layer never changes, so each is read once.
_LIBRARIES: WeakKeyDictionary[Layer, Library] = WeakKeyDictionary()
_SYSTEMS: WeakKeyDictionary[Layer, System] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class StudyFolder:
    """What a folder holds beside its libraries and its system."""

    settings: StudySettings
    series: Mapping[str, SeriesValues]
    builder: Builder | None
    series_folder: Path
    warnings: tuple[str, ...]


def library_of(layer: Layer) -> Library:
    if layer not in _LIBRARIES:
        _LIBRARIES[layer] = read_library(layer.document)
    return _LIBRARIES[layer]


def system_of(layer: Layer) -> System:
    if layer not in _SYSTEMS:
        _SYSTEMS[layer] = read_system(layer.document, in_study="study" in layer.document)
    return _SYSTEMS[layer]


@no_collection()
def read_study(folder: Path) -> tuple[Layer, ...]:
    """Raises with the faults of all of its files."""
    reader = FieldReader()
    inputs = Path(folder) / "input"
    suffix = ".yml" if (inputs / "system.yml").is_file() else ".yaml"

    def attempt(read: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return read(*arguments)
        except WattbookError as error:
            reader.faults.append(error)
            return None

    layers: dict[str, Layer] = {}
    libraries = inputs / "model-libraries"
    for file in sorted(file for ending in {".yml", suffix} for file in libraries.glob(f"[!.]*{ending}")):
        layer = Layer(attempt(_document, reader, file, "library") or {})
        library = attempt(library_of, layer) if layer.document else None
        if library and layers.setdefault(library.id, layer) is not layer:
            reader.fault(f"Library '{library.id}'", "another file has the same id. Keep one of them.", library.id)
    files = [_yaml_file(inputs.parent / "parameters"), _yaml_file(inputs / "optim-config")]
    settings = attempt(read_settings, reader, *files)
    document = attempt(_document, reader, inputs / f"system{suffix}", "system")
    system = attempt(read_system, document, True) if document else None
    if system and (inputs / "areas" / "list.txt").is_file():
        if any(file.exists() for file in files):
            reader.warnings.append(f"{folder} also holds the areas of a classic Antares study. They are left out.")
        else:
            reader.fault(str(folder), f"it holds the areas of a classic Antares study, and {HALF_A_STUDY}")
    series_folder = inputs / "data-series"
    builder = attempt(read_builder, series_folder)
    models = {model.name: model for layer in layers.values() for model in library_of(layer).models.values()}
    series = _read_all_series(reader, system, models, series_folder, settings.steps.stop) if system and settings else {}
    raise_together(reader.faults)
    assert document and system and settings
    study = StudyFolder(settings, series, builder, series_folder.resolve(), tuple(reader.warnings))
    layer = Layer({**document, "study": study})
    _SYSTEMS[layer] = system
    return (*layers.values(), layer)


def _yaml_file(stem: Path) -> Path:
    """It need not exist."""
    short, long = stem.with_suffix(".yml"), stem.with_suffix(".yaml")
    return short if short.exists() else long


def _document(reader: FieldReader, file: Path, key: str) -> Entry:
    document = read_yaml(file)
    if not isinstance(document, Mapping) or key not in document:
        first = next(iter(document), None) if isinstance(document, Mapping) else None
        raise WattbookError(f"{file} must have the key `{key}:` at its top, with the rest indented beneath it.", first)
    return reader.mapping(document, frozenset([key]), file.name)


def _read_all_series(
    reader: FieldReader, system: System, models: Mapping[str, GemsModel], folder: Path, rows: int
) -> dict[str, SeriesValues]:
    files = series_files(folder)
    found = {}
    seen = set()
    for instance in system.instances.values():
        model = models.get(instance.model)
        for parameter, (name, *_) in instance.values.items():
            if isinstance(name, float) or name in seen or (model and parameter not in model.parameters):
                continue
            seen.add(name)
            subject = f"Component '{instance.id}' of model '{instance.model}', parameter '{parameter}', series '{name}'"
            with reader.collecting(subject, name):
                if name not in files:
                    repair = " For a number, set both flags to false." if name[0] in "-0123456789" else ""
                    raise WattbookError(f"{folder} has no {name}.csv, .tsv or .txt.{repair or suggestion(name, files)}")
                found[str(name)] = read_series(files[name], rows)
    return found
