"""What a user has entered in the site editor. It knows nothing of Jupyter."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
