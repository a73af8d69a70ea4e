"""Rates from the OpenEI Utility Rate Database (URDB), translated into ordinary tariffs."""

from wattbook.tariffs.published.urdb.record import is_rate, labels
from wattbook.tariffs.published.urdb.translation import translate

__all__ = ["is_rate", "labels", "translate"]
