"""A live model: its edits, its warm solver, and its forks."""
