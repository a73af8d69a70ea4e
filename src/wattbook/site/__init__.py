"""Everything that knows what a site is: its math, its money, its control and its views."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
