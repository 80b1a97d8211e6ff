"""Released names for what the papers' modules hold, gathered over all papers when they are asked for."""

from collections.abc import Callable
from typing import Any


def gathered(module: str, **collectors: Callable[[Any], Any]) -> Callable[[str], Any]:
    """A `__getattr__` for the module. Each collector gets the papers."""

    def attribute(name: str) -> Any:
        if name not in collectors:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        from .catalogue import papers

        return collectors[name](papers())

    return attribute
