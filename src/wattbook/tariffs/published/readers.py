"""Finding a tariff, and telling from its content which format it is in."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattbook.base import Source, WattbookError, as_mapping, limits, suggestion
from wattbook.files import decode, download, is_address, parse_yaml, read_text, shown
from wattbook.tariffs.library import LIBRARY, builtin_names
from wattbook.tariffs.published import australia, datahub, eltariff, fri_nettleie, urdb
from wattbook.tariffs.published.json_text import is_json, parse_json
from wattbook.tariffs.published.options import LoadOptions, TariffReader

# The first that recognises a file reads it. A US rate has the fewest marks of its own, so it comes last.
READERS = (
    TariffReader(
        name="Consumer Data Right",
        country="AU",
        where_to_find="Find your plan's ID on Energy Made Easy, and save the JSON at "
        "cdr.energymadeeasy.gov.au/RETAILER/cds-au/v1/energy/plans/ID. The label is the feed-in tariff's name.",
        options=("label", "ignore", "vat"),
        recognises=australia.is_plan,
        translate=australia.translate,
        labels=australia.labels,
    ),
    TariffReader(
        name="DatahubPricelist",
        country="DK",
        where_to_find="Save your grid company's records of DatahubPricelist as JSON from energidataservice.dk. The "
        "label is the codes on your invoice, joined by commas.",
        options=("label", "ignore"),
        recognises=datahub.is_price_list,
        translate=datahub.translate,
        labels=datahub.labels,
    ),
    TariffReader(
        name="Eltariff API",
        country="SE",
        where_to_find="Save the JSON that your grid company serves at an address ending in /tariffs. "
        "The label is your tariff's name on the invoice.",
        options=("label", "ignore", "vat"),
        recognises=eltariff.is_catalogue,
        translate=eltariff.translate,
        labels=eltariff.labels,
    ),
    TariffReader(
        name="Fri nettleie",
        country="NO",
        where_to_find="Save your grid company's file from the folder tariffer at "
        "github.com/kraftsystemet/fri-nettleie. The label is your customer group.",
        options=("label", "ignore"),
        recognises=fri_nettleie.is_collection,
        translate=fri_nettleie.translate,
        labels=fri_nettleie.labels,
    ),
    TariffReader(
        name="OpenEI Utility Rate Database",
        country="US",
        where_to_find="Find the rate named on your bill in OpenEI's Utility Rate Database, and save its JSON with "
        "detail=full.",
        options=("label", "ignore", "exports"),
        recognises=urdb.is_rate,
        translate=urdb.translate,
        labels=urdb.labels,
    ),
)
_FOR_PUBLISHED_FILES = "`label` and `ignore` are for URDB rates and other published files, and this is not one."
_MISPLACED = {
    "vat": '`vat` picks the prices with VAT, and this file lists none. Add VAT with `tariff.with_taxes(vat="25 %")`.',
    "exports": "`exports` is for a US rate as URDB publishes it, and this is not one. Load that file instead.",
    "label": f"{_FOR_PUBLISHED_FILES} Leave them out.",
    "ignore": f"{_FOR_PUBLISHED_FILES} Leave them out.",
}


def read_tariff(source: Any, options: LoadOptions) -> Mapping[str, Any]:
    """The definition of the tariff in `source`."""
    written = _parsed(source)
    reader = _reader_of(written)
    for option, refusal in _MISPLACED.items():
        if getattr(options, option) and (reader is None or option not in reader.options):
            raise WattbookError(refusal)
    if reader is None:
        definition = as_mapping(written, "A tariff")
    else:
        definition = reader.translate(written, options) | {"country": reader.country}
    return definition if options.timezone is None else {**definition, "timezone": options.timezone}


def labels_in(source: Any) -> dict[str, str]:
    """What `label=` can be, each with words to show for it."""
    written = _parsed(source)
    reader = _reader_of(written)
    return reader.labels(written) if reader else {}


def _reader_of(written: Any) -> TariffReader | None:
    return next((reader for reader in READERS if reader.recognises(written)), None)


def _parsed(source: Any) -> Any:
    if isinstance(source, Mapping):
        return source
    text = _find(source)
    if text.text.lstrip().startswith("<"):
        raise WattbookError(f"{text.name} is a web page, not a tariff. Give the raw YAML or JSON file instead.")
    return parse_json(text) if is_json(text) else parse_yaml(text)


def _find(source: Any) -> Source:
    if not isinstance(source, str | os.PathLike):
        raise WattbookError(f"A tariff is a path, a built-in's name, text or a dict, not a {type(source).__name__}.")
    if is_address(source):
        return Source(shown(str(source)), decode(download(str(source))))
    if isinstance(source, str) and not os.path.isfile(source):
        if "\n" in source or source.lstrip().startswith("{"):
            return Source("the tariff", source)
        if source in builtin_names():
            return Source(f"the built-in tariff {source}", read_text(LIBRARY / f"{source}.yaml"))
        if not any(mark in source for mark in "./\\"):
            advice = suggestion(source, builtin_names())
            raise WattbookError(f"'{source}' is neither a file nor a built-in tariff.{advice}", source)
    text = read_text(source, limits.YAML_BYTES)
    return Source(str(source), text, Path(source).resolve().parent)
