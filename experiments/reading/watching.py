"""What a user's code really reads: the modules that it imports, the files it opens, the folders it lists.

Python's audit hooks report them. A file that a compiled library opens by itself goes unreported.
"""

import json
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ..fingerprint import current_digest, state_of

_SYSTEM_FOLDERS = ("/dev", "/etc", "/proc", "/sys")
_CACHE_SUFFIXES = (".pyc", ".nbi", ".nbc")  # Python's and Numba's compiled code
_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_CREAT
_LISTING_EVENTS = ("os.listdir", "os.scandir")


class InputChanged(RuntimeError):
    """A run cannot have the files that its command began with. That is no fault of its method."""

    @classmethod
    def of(cls, path: Path) -> "InputChanged":
        return cls(f"{path.name} changed after the command started; repeat the command")


@dataclass
class Reads:
    """The digest of each module, and of each other file or folder, as it was read. None if it was absent."""

    modules: dict[Path, str | None] = field(default_factory=dict)
    files: dict[Path, str | None] = field(default_factory=dict)

    def add(self, other: "Reads") -> None:
        """A file keeps its first digest, since the code may still hold what it read then."""
        self.modules = other.modules | self.modules
        self.files = other.files | self.files

    def forget(self, paths: Iterable[Path]) -> None:
        for path in paths:
            self.files.pop(path, None)

    def is_current(self) -> bool:
        return all(current_digest(path) == kept for path, kept in (self.modules | self.files).items())


def origin_of(distribution: metadata.Distribution) -> dict[str, Any]:
    """Where it was installed from, by PEP 610. Empty for a package from an index, conda's included."""
    if (distribution.read_text("INSTALLER") or "").strip() == "conda":
        return {}
    return dict(json.loads(distribution.read_text("direct_url.json") or "{}"))


@cache
def _installed_from_folders() -> frozenset[str]:
    """The modules of the user's own packages, which lie among the libraries."""
    own = (each for each in metadata.distributions() if "dir_info" in origin_of(each))
    return frozenset(str(file.locate()) for each in own for file in each.files or () if file.suffix == ".py")


@cache
def _library_folders() -> tuple[str, ...]:
    python = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))
    folders = (*python, *site.getsitepackages(), site.getusersitepackages(), *_SYSTEM_FOLDERS)
    return tuple(os.path.join(os.path.abspath(folder), "") for folder in folders)


def _is_users(path: str) -> bool:
    is_among_libraries = os.path.join(path, "").startswith(_library_folders())
    is_among_libraries = is_among_libraries or "site-packages" in Path(path).parts
    return path in _installed_from_folders() if is_among_libraries else not path.endswith(_CACHE_SUFFIXES)


def file_of(module: Any) -> str:
    """`getattr` would make a lazy module, such as Pyomo's, import or raise."""
    file = getattr(module, "__dict__", {}).get("__file__")
    return os.path.abspath(file) if isinstance(file, str) else ""


class _Watch:
    """Over the thread that starts it, and any thread that starts later."""

    def __init__(self) -> None:
        self.other_threads = set(threading.enumerate()) - {threading.current_thread()}
        self.known_modules = set(sys.modules)
        self.read: dict[str, Any] = {}  # the state of each path when it was first opened
        self.written: set[str] = set()

    def see(self, path: str, is_written: bool) -> None:
        if threading.current_thread() in self.other_threads:
            return
        if is_written:
            self.written.add(path)
        elif path not in self.read:
            self.read[path] = state_of(path)

    def _modules(self) -> set[str]:
        names = (name for name in set(sys.modules) - self.known_modules if name.split(".")[0] != "fomrun")
        return {file for name in names if (file := file_of(sys.modules.get(name))) and _is_users(file)}

    def reads(self) -> Reads:
        """A file that the code also wrote is its output, and no input."""
        modules = self._modules()
        paths = set(filter(_is_users, self.read.keys() - self.written))
        if paths:
            paths -= {file_of(module) for module in list(sys.modules.values())}
        found = Reads({Path(file): current_digest(Path(file)) for file in sorted(modules)})
        for path in map(Path, sorted(paths)):
            found.files[path] = current_digest(path)
            if path.is_file() and state_of(path) != self.read[str(path)]:
                raise InputChanged.of(path)
        return found


_watches: list[_Watch] = []


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watches:
        return
    if event == "open":
        path, is_written = arguments[0], bool(arguments[2] & _WRITING)
    elif event == "sqlite3.connect":
        path, is_written = arguments[0], False
    elif event == "os.rename":
        path, is_written = arguments[1], True
    elif event in _LISTING_EVENTS and "importlib" not in sys._getframe(1).f_code.co_filename:
        path, is_written = arguments[0] or ".", False
    else:
        return
    if isinstance(path, str | bytes | os.PathLike):  # and no file descriptor
        for watch in list(_watches):
            watch.see(os.path.abspath(os.fsdecode(path)), is_written)


@cache
def _install_hook() -> None:
    """It cannot be removed, so only a process that runs a plug-in gets it."""
    sys.addaudithook(_audit)


@contextmanager
def watched(*targets: Reads) -> Iterator[None]:
    """Add what the block reads to each of the targets, also if it raises."""
    if not targets:
        yield
        return
    _install_hook()
    _watches.append(watch := _Watch())
    try:
        yield
    finally:
        _watches.remove(watch)
        found = watch.reads()
        for target in targets:
            target.add(found)
