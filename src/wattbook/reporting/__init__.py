"""A notebook, or any list of blocks, as one HTML page that needs neither Jupyter nor a network."""
