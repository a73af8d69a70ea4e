"""The `site:` section: one grid connection, its load and its equipment, lowered to ordinary components."""

from wattbook.formats.site.lowering import SiteSource

__all__ = ["SiteSource"]
