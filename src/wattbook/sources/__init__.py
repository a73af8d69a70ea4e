"""Calliope and GEMS files, lowered into a definition."""
