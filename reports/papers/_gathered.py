"""Released names for what the papers' modules hold, gathered over all papers when they are asked for."""

import importlib
from collections.abc import Callable, Collection
from typing import Any


def gathered(
    module: str, rules: Collection[str] = (), **collectors: Callable[[Any], Any]
) -> Callable[[str], Any]:
    """A `__getattr__` for the module. Each collector gets the papers. `rules` are names that rules.py has."""

    def attribute(name: str) -> Any:
        if name in rules:
            return getattr(importlib.import_module(f"{__package__}.rules"), name)
        if name not in collectors:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        from .catalogue import papers

        return collectors[name](papers())

    return attribute
