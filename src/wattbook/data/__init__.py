"""Reading files, and holding input data compactly."""
