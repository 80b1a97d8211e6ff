"""Optional libraries, imported when they are used."""

import importlib
import shlex
from pathlib import Path
from typing import Any

from .parameters import InputError

_ROOT = Path(__file__).resolve().parents[2]


class MissingExtra(InputError):
    """An optional library that is not installed, or does not import."""


def how_to_install(extra: str) -> str:
    """A checkout is installed as editable: a plain install would put a copy in its place."""
    if (_ROOT / "pyproject.toml").is_file():
        return f"with: pip install -e {shlex.quote(f'{_ROOT}[{extra}]')}"
    return f'from fomrun\'s folder with: pip install ".[{extra}]"'


def require(module: str, extra: str, user: str) -> Any:
    """The module, or an error that says how to get it. `user` names what needs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"{user} needs {module.partition('.')[0]} ({error}); install it {how_to_install(extra)}",
            "name",
        ) from None
