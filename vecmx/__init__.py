"""Vector error correction models on statsmodels.

The names in `__all__` are the public API, and `__init__.pyi` lists them. The subpackages are
private. Each name loads its module on first use, so a program pays only for what it calls.
"""

import sys
from importlib import import_module
from typing import Any

import lazy_loader

__version__ = "0.5.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


class _RetiredModules:
    """Earlier pickles name modules that are gone. Asking for one loads the migrations."""

    @staticmethod
    def find_spec(name: str, *_: object) -> Any:
        is_ours = name.startswith("vecmx.")
        return import_module("vecmx._migrations").retired_module(name) if is_ours else None


sys.meta_path.append(_RetiredModules)  # It comes last, so a real module is found first.
