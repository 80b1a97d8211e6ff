"""A user's own problem or method, named in a config as `my_file.py:make`."""

import ast
import importlib
import inspect
import itertools
import math
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ...algorithms.core.method import Method
from ...problems.core import Problem
from ...problems.core.generator import Generator
from ...problems.support.extras import EXTRA_OF, MissingExtra, how_to_install
from ...problems.support.parameters import InputError, number, suggest
from ..fingerprint import current_digest
from .seeding import IMPORT, INSTANCE, METHOD, call_seeded
from .watching import Reads, watched


@dataclass
class Plugin:
    """A file that has been executed.

    `imported` is it and the user's modules that executing it imported. `reads` goes on to collect all that
    its code reads in this process, since the code may keep any of that for a later run.
    """

    module: types.ModuleType
    imported: list[Path]
    reads: Reads


_loaded: dict[Path, Plugin] = {}
_executing: set[Path] = set()
_numbers = itertools.count()


def is_plugin(name: str) -> bool:
    return ".py:" in name or name.endswith(".py")


def split(name: str) -> tuple[Path, str]:
    file, _, attribute = name.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f'name the function or class too, as in "{Path(name).name}:make"', "name")
    return Path(file), attribute


def named_imports(module: Path) -> list[str]:
    """The top-level names that its import statements give, also inside functions, without fomrun."""
    nodes = list(ast.walk(ast.parse(module.read_bytes()))) if module.suffix == ".py" else []
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return sorted({name.partition(".")[0] for name in names} - {"fomrun"})


def describe(error: BaseException, file: Path) -> str:
    """One line on an exception from a plug-in, with its place in the user's file."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
    return f"{file.name}{f':{frames[-1].lineno}' if frames else ''} raised {type(error).__name__}: {error}"


def refusal(error: BaseException, file: Path) -> InputError:
    """The exception as bad input. One for an optional library of fomrun's says how to install that."""
    library = (error.name or "").partition(".")[0] if isinstance(error, ModuleNotFoundError) else ""
    if library not in EXTRA_OF:
        return InputError(describe(error, file), "name")
    return MissingExtra(f"{describe(error, file)}; install it {how_to_install(EXTRA_OF[library])}", "name")


def _compiled(file: Path) -> types.CodeType:
    """From its source, since a cached .pyc can hide an edit made within the same second."""
    try:
        return compile(file.read_bytes(), str(file), "exec")
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}", "name") from None
    except SyntaxError as error:
        raise InputError(f"{file}:{error.lineno}: {error.msg}", "name") from None


def _executed(file: Path) -> Plugin:
    if file in _executing:
        guard = 'if __name__ == "__main__":'
        raise InputError(
            f"it starts an experiment when it is imported; put that call under `{guard}`", "name"
        )
    importlib.invalidate_caches()  # a helper may be new
    reads, code = Reads({file: current_digest(file)}), _compiled(file)
    module = types.ModuleType(f"fomrun_plugin_{next(_numbers)}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    sys.path.insert(0, folder := str(file.parent))
    writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    _executing.add(file)
    try:
        with watched(reads):
            exec(code, module.__dict__)
    except (Exception, SystemExit) as error:
        raise refusal(error, file) from error
    finally:
        _executing.remove(file)
        sys.dont_write_bytecode = writes
        sys.path[:] = [*(entry for entry in sys.path if entry != folder), folder]  # for imports in functions
    return Plugin(module, list(reads.modules), reads)


def plugin_of(name: str) -> Plugin:
    """It is executed again once anything that it has read has changed."""
    file = split(name)[0]
    if file not in _loaded or not _loaded[file].reads.is_current():
        _loaded[file] = call_seeded(partial(_executed, file), 0, IMPORT)
    return _loaded[file]


def forget() -> None:
    """Have each file executed again, as it may have read data unseen."""
    _loaded.clear()


def load(name: str) -> Callable[..., Any]:
    file, attribute = split(name)
    module = plugin_of(name).module
    if not callable(maker := getattr(module, attribute, None)):
        own = [
            key for key, item in vars(module).items() if getattr(item, "__module__", "") == module.__name__
        ]
        raise InputError(f'{file.name} defines no "{attribute}"; {suggest(attribute, own)}', "name")
    return maker


def _typed(value: Any, like: Any, key: str) -> Any:
    """Text as the type of `like`, a default or an annotation's example; else as what it looks like."""
    if isinstance(value, list):
        return [_typed(item, None, key) for item in value]
    if isinstance(value, dict):
        return {str(name): _typed(item, None, key) for name, item in value.items()}
    if not isinstance(value, str) or isinstance(like, str):
        return str(value) if isinstance(value, str) else value
    words = {"true": True, "false": False} | ({"yes": True, "no": False} if isinstance(like, bool) else {})
    value = words.get(value.lower(), number(str(value)))
    if isinstance(value, float) and math.isnan(value):
        raise InputError(f"{key} cannot be NaN", key)
    if isinstance(value, str) and isinstance(like, int | float):
        raise InputError(f"{key} cannot be {value!r}; it should be of type {type(like).__name__}", key)
    if isinstance(value, float) and value.is_integer() and not isinstance(like, float):
        return int(value) if isinstance(like, int) or abs(value) < 2**53 else value
    return float(value) if isinstance(like, float) else value


def arguments(maker: Callable[..., Any], given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """The keyword arguments for `maker`, typed, and completed with its plain defaults."""
    if isinstance(maker, type) and issubclass(maker, Method | Generator):
        # A method's `seed` is the run's, unless the config fixes it.
        open_seed = issubclass(maker, Method) and "seed" in maker.model_fields and "seed" not in given
        parsed = maker.parse({**given, "seed": 0} if open_seed else given, owner)
        return parsed.model_dump(mode="json", exclude={"seed"} if open_seed else None)
    everything = inspect.signature(maker).parameters.values()
    named = {p.name: p for p in everything if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    named.pop("seed", None)
    if "seed" in given:
        raise InputError(f"{owner} gets its seed from `seeds`; remove this key", "seed")
    takes_any = any(p.kind is p.VAR_KEYWORD for p in everything)
    if not takes_any and (unknown := [key for key in given if key not in named]):
        key = unknown[0]
        raise InputError(f'{owner} has no parameter "{key}"; {suggest(key, named)}', key)
    for key, parameter in named.items():
        if parameter.default is parameter.empty and key not in given:
            raise InputError(f'{owner} needs a value for "{key}"', key)
    examples = {"int": 0, "float": 0.0, "str": "", "bool": False}
    likes = {
        k: examples.get(getattr(p.annotation, "__name__", str(p.annotation)), p.default)
        for k, p in named.items()
    }
    defaults = {k: p.default for k, p in named.items() if isinstance(p.default, int | float | str)}
    return defaults | {str(key): _typed(value, likes.get(key), key) for key, value in given.items()}


def make_problem(name: str, parameters: Mapping[str, Any], seed: int) -> Problem:
    maker = load(name)
    seeded = "seed" in inspect.signature(maker).parameters

    def build() -> Any:
        made = maker(**parameters, **({"seed": seed} if seeded else {}))
        return made.make(seed) if isinstance(made, Generator) else made

    with watched(plugin_of(name).reads):
        made = call_seeded(build, seed, INSTANCE)
    if not isinstance(made, Problem):
        raise InputError(
            f"{Path(name).name} returned {type(made).__name__}, not a Problem; see `fomrun init problem`",
            "name",
        )
    return made


def make_method(name: str, parameters: Mapping[str, Any], seed: int = 0) -> Method:
    maker = load(name)
    is_class = isinstance(maker, type) and issubclass(maker, Method)
    taken = maker.model_fields if is_class else inspect.signature(maker).parameters  # type: ignore[attr-defined]
    given = ({"seed": seed} if "seed" in taken else {}) | dict(parameters)
    with watched(plugin_of(name).reads):
        made = call_seeded(partial(maker, **given), seed, METHOD)
    if not isinstance(made, Method):
        raise InputError(
            f"{Path(name).name} returned {type(made).__name__}, not a Method; see `fomrun init method`",
            "name",
        )
    return made
