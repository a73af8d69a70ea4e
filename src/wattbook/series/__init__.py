"""Meter, price and sun files, read into a series."""
