"""Models for Calliope 0.6, as a translation to the layout and math of 0.7."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wattbook.algebra import Points, Table, read_labels
from wattbook.language import Layer, Lowered, library_layer
from wattbook.sources.calliope import lower
from wattbook.sources.calliope.settings import Settings
from wattbook.sources.calliope06.series import SeriesFiles
from wattbook.sources.calliope06.translation import TranslatedModel, translate


def read_model(old: Mapping[str, Any], folder: Path) -> Lowered:
    new = translate(old, SeriesFiles(folder))
    settings = Settings(new.definition, folder, "0.7")
    layers = (*settings.math_layers(), *map(library_layer, new.library_math))
    if new.own_math:
        layers += (Layer(new.own_math, name="the model's group constraints"),)
    lowered = lower(new.definition, settings, layers, list(_tables(new)))
    return replace(
        lowered,
        config={**lowered.config, "whole_horizons": True},
        notes=("This model is read as one for Calliope 0.6.10, under the names of 0.7.", *new.notes),
        warnings=(*new.warnings, *lowered.warnings),
    )


def _tables(new: TranslatedModel) -> Iterator[tuple[str, Table]]:
    for (name, dims), frame in new.series.items():
        frame = frame.loc[new.steps]
        steps, columns = (positions.ravel() for positions in np.indices(frame.shape))
        codes = {"timesteps": steps}
        labels = {"timesteps": new.steps}
        for level, dim in enumerate(dims):
            of_column, index = read_labels(dim, [column[level] for column in frame.columns]).factorize()
            codes[dim] = of_column[columns]
            labels[dim] = index.rename(dim)
        yield name, Table(frame.to_numpy(float).ravel(), Points(codes, frame.size), labels)
