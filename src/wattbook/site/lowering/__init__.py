"""The `site:` section, lowered to ordinary components and data."""
