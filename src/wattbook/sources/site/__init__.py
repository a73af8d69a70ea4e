"""The `site:` section: one grid connection, its load and its equipment, lowered to ordinary components."""

from wattbook.sources.site.asset_types import asset_type, builtin_types
from wattbook.sources.site.lowering import KEYS, SiteSource

__all__ = ["KEYS", "SiteSource", "asset_type", "builtin_types"]
