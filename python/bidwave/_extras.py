"""Libraries that only one part of bidwave needs, and that come with an extra."""

import importlib
from types import ModuleType

from bidwave._errors import InputError


def require(module: str, extra: str) -> ModuleType:
    """The module, or an error that says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}, which cannot be imported ({error}); install "
            f'bidwave with its "{extra}" extra, as in: pip install ".[{extra}]"'
        ) from None
