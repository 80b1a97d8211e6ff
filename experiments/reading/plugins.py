"""A user's own problem or method, named in a config as `my_file.py:make`."""

import ast
import inspect
import math
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...algorithms.core.method import Method
from ...problems.core.base import Problem
from ...problems.core.extras import EXTRA_OF, MissingExtra, how_to_install
from ...problems.core.generator import Generator
from ...problems.core.parameters import InputError, number, suggest

_modules: dict[tuple[Path, tuple[bytes, ...]], types.ModuleType] = {}


def is_plugin(name: str) -> bool:
    return ".py:" in name or name.endswith(".py")


def split(name: str) -> tuple[Path, str]:
    file, _, attribute = name.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f'name the function or class too, as in "{Path(name).name}:make"', "name")
    return Path(file), attribute


def sources(file: Path) -> list[Path]:
    """The file, then the modules and packages beside it that it imports, directly or not."""
    found = [file]
    for path in found:
        try:
            nodes = list(ast.walk(ast.parse(path.read_bytes(), str(path))))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}", "name") from None
        except SyntaxError as error:
            raise InputError(f"{path}:{error.lineno}: {error.msg}", "name") from None
        names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
        for top in sorted({name.partition(".")[0] for name in names} - {"fomrun"}):
            package = file.parent / top
            inside = sorted(package.rglob("*.py")) if (package / "__init__.py").is_file() else []
            found += [p for p in [file.with_name(f"{top}.py"), *inside] if p.is_file() and p not in found]
    return found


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


def _attributes(loaded: Any) -> dict[str, Any]:
    """Of an entry of sys.modules. `getattr` would make a lazy module, such as Pyomo's, import or raise."""
    return getattr(loaded, "__dict__", {})


def _module(file: Path) -> types.ModuleType:
    """Executed from its source, since a cached .pyc can hide an edit made within the same second."""
    files = sources(file)
    key = (file, tuple(path.read_bytes() for path in files))
    if key not in _modules:
        for name, loaded in list(sys.modules.items()):  # a long-lived worker may hold older helpers
            if _attributes(loaded).get("__fomrun_plugin__"):
                del sys.modules[name]
        module = types.ModuleType(f"fomrun_plugin_{len(_modules)}")
        module.__file__ = str(file)
        sys.modules[module.__name__] = module
        sys.path.insert(0, str(file.parent))
        writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            exec(compile(key[1][0], str(file), "exec"), module.__dict__)
        except (Exception, SystemExit) as error:
            raise refusal(error, file) from error
        finally:
            sys.dont_write_bytecode = writes
            sys.path.append(sys.path.pop(0))  # still there for imports inside functions
            for loaded in list(sys.modules.values()):
                if loaded is not module and Path(_attributes(loaded).get("__file__") or "") in files:
                    loaded.__dict__["__fomrun_plugin__"] = True
        _modules[key] = module
    return _modules[key]


def load(name: str) -> Callable[..., Any]:
    file, attribute = split(name)
    module = _module(file)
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
    if not any(p.kind is p.VAR_KEYWORD for p in everything):
        for key in given.keys() - named.keys():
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
    made = maker(**parameters, **({"seed": seed} if seeded else {}))
    made = made.make(seed) if isinstance(made, Generator) else made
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
    made = maker(**({"seed": seed} if "seed" in taken else {}) | dict(parameters))
    if not isinstance(made, Method):
        raise InputError(
            f"{Path(name).name} returned {type(made).__name__}, not a Method; see `fomrun init method`",
            "name",
        )
    return made
