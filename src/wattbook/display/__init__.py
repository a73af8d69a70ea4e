"""Typeset math, and the HTML that models, components and results show."""
