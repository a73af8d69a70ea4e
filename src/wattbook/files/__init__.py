"""Bytes into YAML, tables and timestamps, and back."""
