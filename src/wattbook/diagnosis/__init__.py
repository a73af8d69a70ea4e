"""Telling a user what a built model holds, and what looks wrong with it."""
