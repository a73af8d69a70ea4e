"""GEMS libraries, systems and studies, lowered to ordinary components with one dimension for each model."""

from wattbook.sources.gems.lowering import GemsSource
from wattbook.sources.gems.study import read_study

__all__ = ["GemsSource", "read_study"]
