"""Finding a tariff, and telling from its content which format it is in."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from wattbook.base import limits
from wattbook.base.errors import WattbookError, as_mapping, suggestion
from wattbook.base.places import Source
from wattbook.files.disk import decode, read_text
from wattbook.files.download import download, is_address, shown
from wattbook.files.yaml_io import parse_yaml
from wattbook.tariffs.published import eltariff, fri_nettleie, urdb
from wattbook.tariffs.tariff import LIBRARY, Tariff


def read_tariff(source: Any, label: str | None, ignore: Iterable[str], vat: bool) -> Mapping[str, Any]:
    written = _parsed(source)
    if eltariff.is_catalogue(written):
        return eltariff.translate(written, label, ignore, vat)
    if vat:
        raise WattbookError(
            '`vat` picks the prices with VAT, and this file lists none. Add VAT with `tariff.with_taxes(vat="25 %")`.'
        )
    if fri_nettleie.is_collection(written):
        return fri_nettleie.translate(written, label, ignore)
    if urdb.is_rate(written):
        return urdb.translate(written, label, ignore)
    if label is not None or ignore:
        raise WattbookError(
            "`label` and `ignore` are for URDB rates and other published files, and this is not one. Leave them out."
        )
    return as_mapping(written, "A tariff")


def labels_in(source: Any) -> dict[str, str]:
    """What `label=` can be, each with words to show for it."""
    written = _parsed(source)
    if eltariff.is_catalogue(written):
        return eltariff.labels(written)
    if fri_nettleie.is_collection(written):
        return fri_nettleie.labels(written)
    return urdb.labels(written) if urdb.is_rate(written) else {}


def _parsed(source: Any) -> Any:
    if isinstance(source, Tariff | Mapping):
        return source.definition if isinstance(source, Tariff) else source
    text = _find(source)
    if text.text.lstrip().startswith("<"):
        raise WattbookError(f"{text.name} is a web page, not a tariff. Give the raw YAML or JSON file instead.")
    return urdb.parse_json(text) if urdb.is_json(text) else parse_yaml(text)


def _find(source: Any) -> Source:
    if not isinstance(source, str | os.PathLike):
        raise WattbookError(f"A tariff is a path, a built-in's name, text or a dict, not a {type(source).__name__}.")
    if is_address(source):
        return Source(shown(str(source)), decode(download(str(source))))
    if isinstance(source, str) and not os.path.isfile(source):
        if "\n" in source or source.lstrip().startswith("{"):
            return Source("the tariff", source)
        if source in Tariff.builtins():
            return Source(f"the built-in tariff {source}", read_text(LIBRARY / f"{source}.yaml"))
        if not any(mark in source for mark in "./\\"):
            advice = suggestion(source, Tariff.builtins())
            raise WattbookError(f"'{source}' is neither a file nor a built-in tariff.{advice}", source)
    text = read_text(source, limits.YAML_BYTES)
    return Source(str(source), text, Path(source).resolve().parent)
