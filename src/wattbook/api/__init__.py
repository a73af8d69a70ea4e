"""The classes and calls that users hold: thin, typed and documented."""

from wattbook.api.registration import register_sources

register_sources()
