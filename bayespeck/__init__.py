"""Tunnelling settlement with stated probabilities, calibrated on monitoring data.

The names in `__init__.pyi` are the public interface. Every module inside the package is private.
Each name is imported when it is first used, so that a command loads only what it needs.
"""

from importlib.metadata import version as _version

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
__version__ = _version("bayespeck")
