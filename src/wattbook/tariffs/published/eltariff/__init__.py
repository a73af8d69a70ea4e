"""Swedish grid tariffs from the Eltariff API, translated into ordinary tariffs."""

from wattbook.tariffs.published.eltariff.products import is_catalogue, labels
from wattbook.tariffs.published.eltariff.translation import translate

__all__ = ["is_catalogue", "labels", "translate"]
