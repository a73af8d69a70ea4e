"""From a site's model to its decision: the questions first, then the sizes, the baseline and each year's saving."""
