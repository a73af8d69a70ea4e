"""Which source languages there are. The layers below know each only as it is registered here."""

from __future__ import annotations

from wattbook.language.math import GEMS_KEYS
from wattbook.language.registry import register_source
from wattbook.language.sources import ModelSource
from wattbook.site.facts import Site
from wattbook.site.lowering.source import SiteSource
from wattbook.site.solving.study import solve_site
from wattbook.studies.modes import register_study


def _gems_source() -> ModelSource:
    from wattbook.sources.gems import GemsSource  # its grammar takes a while to build

    return GemsSource()


def register_sources() -> None:
    register_source(GEMS_KEYS, _gems_source)
    register_source(SiteSource.sections, SiteSource)
    register_study(Site, solve_site)
