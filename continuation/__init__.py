"""From equations and a parameter range to the complete, named bifurcation diagram.

The public interface is listed in __init__.pyi, and becomes `__all__`. Each name loads on first use, since the
numerical code is slow to import.
"""

import lazy_loader

from .version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
