"""GEMS libraries, systems and studies, lowered to ordinary components with one dimension for each model."""

from wattbook.formats.gems.lowering import lower
from wattbook.formats.gems.series import step_table
from wattbook.formats.gems.simulation_table import simulation_table
from wattbook.formats.gems.study import read_study

__all__ = ["lower", "read_study", "simulation_table", "step_table"]
