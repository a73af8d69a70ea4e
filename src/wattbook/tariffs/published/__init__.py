"""Tariffs as grid companies and regulators publish them."""
