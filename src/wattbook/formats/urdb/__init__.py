"""Rates from the OpenEI Utility Rate Database (URDB), translated into ordinary tariffs."""

from wattbook.formats.urdb.record import is_json, is_rate, labels, parse_json
from wattbook.formats.urdb.translation import translate

__all__ = ["is_json", "is_rate", "labels", "parse_json", "translate"]
