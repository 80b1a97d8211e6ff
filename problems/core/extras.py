"""Optional libraries, imported when they are used."""

import importlib
from typing import Any

from .parameters import InputError


class MissingExtra(InputError):
    """An optional library that is not installed, or does not import."""


def require(module: str, extra: str, user: str) -> Any:
    """The module, or an error that says how to get it. `user` names what needs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"{user} needs {module.partition('.')[0]} ({error}); "
            f'install it from fomrun\'s folder with: pip install ".[{extra}]"',
            "name",
        ) from None
