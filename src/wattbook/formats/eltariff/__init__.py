"""Swedish grid tariffs from the Eltariff API, translated into ordinary tariffs."""

from wattbook.formats.eltariff.products import is_catalogue, labels
from wattbook.formats.eltariff.translation import translate

__all__ = ["is_catalogue", "labels", "translate"]
