"""Australian retail plans, as the Consumer Data Right publishes them, translated into ordinary tariffs."""

from wattbook.tariffs.published.australia.translation import is_plan, labels, translate

__all__ = ["is_plan", "labels", "translate"]
