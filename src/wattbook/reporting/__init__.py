"""A notebook, or any list of blocks, as one HTML page that needs neither Jupyter nor a network."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
