"""A family of problems: validated parameters that, with a seed, make an instance."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from ..support.extras import MissingExtra
from ..support.memory import TooLarge, memory_limit
from ..support.parameters import InputError, Parameters
from .problem import Problem


class Unloadable(InputError):
    """A test problem or a file that does not load. A sweep reports it, and goes on with the others."""


def with_default_rho(values: dict[str, Any]) -> dict[str, Any]:
    """A drawn instance has rho = 1 unless it is given; a file's is left to be computed from its data."""
    return values if values.get("file") or values.get("rho") is not None else values | {"rho": 1.0}


def require_room(n: int, d: int) -> None:
    """More random equalities than variables have no solution."""
    if n > d:
        raise ValueError(f"n = {n} constraints exceed d = {d} variables; lower n or raise d")


def is_pattern(value: Any) -> bool:
    return isinstance(value, str) and any(char in value for char in "*?[")


def require_one_id(name: str) -> None:
    if is_pattern(name):
        raise InputError(
            f'"{name}" is a pattern. A sweep expands one for a built-in test set, as in '
            f'problem.id: ["{name}"]. For a plug-in, list the ids one by one',
            "id",
        )


class Generator(Parameters):
    """A family of problems. A subclass lists its parameters as fields, and implements `build`."""

    name: ClassVar[str]
    drawn: ClassVar[frozenset[str]] = frozenset()  # parameters of the random draw, unused with `file`

    @abstractmethod
    def build(self, rng: np.random.Generator) -> Problem:
        """Draw an instance, or read it from its file.

        Args:
            rng: The only source of random numbers that it may use.
        """

    def make(self, seed: int = 0) -> Problem:
        """The instance of one seed.

        Args:
            seed: It decides every random draw.
        """
        file = getattr(self, "file", None)
        try:
            return self.build(np.random.default_rng(seed))
        except MemoryError:
            what = f"the problem in {file}" if file else "this instance"
            message = f"{what} does not fit in the {memory_limit() / 1e9:.1f} GB of memory here"
            raise (Unloadable(message, "file") if file else TooLarge(message)) from None
        except InputError as error:
            if file and not isinstance(error, Unloadable | MissingExtra):
                raise Unloadable(str(error), error.key) from None
            raise

    def memory(self) -> float:
        """An estimate of the peak bytes that an instance takes."""
        return 0.0

    def miniature(self) -> Self:
        """Parameters of a cheap instance with the same structure; itself if there is none."""
        return self

    def seeded(self) -> bool:
        """Whether another seed gives another instance."""
        return not getattr(self, "file", None)

    @classmethod
    def matching(cls, pattern: str, parameters: Mapping[str, Any]) -> list[str]:
        """For a test set: the ids that match the pattern and the other parameters, sorted."""
        raise InputError(f'{cls.name} has no parameter "id"')

    def inputs(self) -> dict[str, Path | list[Path]]:
        """The files read, by parameter: one path, or the files in the folder that it names."""
        file = getattr(self, "file", None)
        return {} if file is None else {"file": file}

    def resolved(self) -> dict[str, Any]:
        """The parameters that bear on the instance, as plain values."""
        unused = set(self.drawn) if getattr(self, "file", None) else set()
        return self.model_dump(mode="json", exclude=unused)

    @classmethod
    def function(cls) -> Callable[..., Problem]:
        """The family as a function of its parameters and `seed`."""

        def make(*, seed: int = 0, **parameters: Any) -> Problem:
            return cls.parse(parameters, cls.name).make(seed)

        make.__name__ = make.__qualname__ = cls.name
        make.__doc__ = f"{cls.__doc__}\n\nTakes `seed` and: {', '.join(cls.model_fields)}."
        return make
