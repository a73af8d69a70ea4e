"""A site run through its data as a controller would run it, without knowing the future."""
