"""Tariff pipelines, which both bill and optimise from one definition."""
