"""Running a site's equipment slot by slot, without a solver."""
