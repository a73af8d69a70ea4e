"""Solving with any solver that linopy finds."""
