"""Solving a site with a large fleet, by pooling the stays that are alike until the answer can be shared out."""
