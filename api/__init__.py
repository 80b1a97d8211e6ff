"""fomrun from Python: `solve` one problem, `run`, `sweep` or `tune` a config, and `load` its results.

Each name is imported on first use, so that `fomrun --help` starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._calls import run, sweep, tune
    from ._packing.archive import pack
    from ._results import Results, load
    from .algorithms import solve
    from .problems import InputError

__all__ = ["InputError", "Results", "load", "pack", "run", "solve", "sweep", "tune"]

_MODULES = {
    "InputError": "problems",
    "Results": "_results",
    "load": "_results",
    "pack": "_packing.archive",
    "run": "_calls",
    "solve": "algorithms",
    "sweep": "_calls",
    "tune": "_calls",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
    if name in ("algorithms", "problems"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "algorithms", "problems"]
