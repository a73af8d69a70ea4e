"""`Model` and `load`, as users hold them."""
