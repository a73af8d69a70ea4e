"""Editors and dashboards."""
