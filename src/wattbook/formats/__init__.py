"""Readers that turn other programs' files into Wattbook's math, data and tariffs."""
