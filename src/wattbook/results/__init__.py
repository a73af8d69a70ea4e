"""A solution as plain labelled arrays: making, saving, exporting and explaining it."""
