"""The math language: grammars, the tree they make, and the components that hold the trees."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
