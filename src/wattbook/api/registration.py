"""Which source languages there are. The layers below know each only as it is registered here.

Each is loaded when a model first needs it, so that a first cell waits for none of them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from wattbook.language import GEMS_KEYS, register_source
from wattbook.site import Site
from wattbook.studies import register_study

if TYPE_CHECKING:
    from wattbook.language import ModelSource
    from wattbook.studies import SourceStudy


def _gems_source() -> ModelSource:
    from wattbook.sources import GemsSource

    return GemsSource()


def _site_source() -> ModelSource:
    from wattbook.site import SiteSource

    return SiteSource()


def _site_study() -> SourceStudy:
    from wattbook.site import solve_site

    return solve_site


def register_sources() -> None:
    register_source(GEMS_KEYS, _gems_source)
    register_source(("site",), _site_source)
    register_study(Site, _site_study)
