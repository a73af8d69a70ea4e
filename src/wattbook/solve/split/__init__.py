"""Solving a long problem month by month, with Benders' cuts. docs/performance.md describes the method."""
