"""`report.style`: how figures look, and what methods are called."""

import re
import shutil
from pathlib import Path
from typing import Any, Literal

from pydantic import AliasChoices, Field, field_validator

from ...problems.support.parameters import InputError, Parameters, suggest
from .yaml_reader import ConfigError, Origin, Text, text_of

_INCHES = {"in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}
_LENGTH = re.compile(rf"\s*(\d+\.?\d*|\.\d+)\s*({'|'.join(_INCHES)})\s*")
_LINES = {"-": "solid", "--": "dashed", ":": "dotted", "-.": "dashdot"}
_SETTING = re.compile(r'(?:[^"#]|"[^"]*")*')  # a line up to its comment
_NOT_STYLE = ("backend", "backend_fallback", "interactive", "toolbar")

NARROWEST, WIDEST = 1.5, 30.0  # inches


def inches(length: Any) -> Any:
    """`89mm` as a number of inches. Anything else stays as it is."""
    found = _LENGTH.fullmatch(length) if isinstance(length, str) else None
    return float(found[1]) * _INCHES[found[2]] if found else length


def settable(name: str | None) -> str | None:
    """A user's name for something in a figure, in which $...$ is mathematics."""
    if name and "$" in name:
        from matplotlib.mathtext import MathTextParser

        try:
            MathTextParser("path").parse(name)
        except ValueError:
            raise ValueError("Matplotlib cannot set its mathematics") from None
    return name


class MethodStyle(Parameters):
    name: str | None = Field(None, description="what figures and tables call it; $...$ is mathematics")
    colour: str | None = Field(
        None, validation_alias=AliasChoices("colour", "color"), description="any colour of Matplotlib's"
    )
    line: Literal["solid", "dashed", "dotted", "dashdot"] | None = Field(
        None, validation_alias=AliasChoices("line", "linestyle"), description="or Matplotlib's -, --, : or -."
    )
    marker: str | None = Field(None, description="any marker of Matplotlib's")

    @field_validator("line", mode="before")
    @classmethod
    def _named(cls, line: Any) -> Any:
        return _LINES.get(line, line) if isinstance(line, str) else line

    _can_be_set = field_validator("name")(settable)

    @field_validator("colour")
    @classmethod
    def _is_colour(cls, colour: str | None) -> str | None:
        from matplotlib.colors import is_color_like

        if colour is not None and not is_color_like(colour):
            raise ValueError('it should be a name such as navy, or "#0072B2" with its quotes')
        return colour

    @field_validator("marker")
    @classmethod
    def _is_marker(cls, marker: str | None) -> str | None:
        from matplotlib.markers import MarkerStyle

        if marker is not None and marker not in MarkerStyle.markers:
            raise ValueError("it should be one of Matplotlib's markers, such as o, s or ^")
        return marker


class Style(Parameters):
    width: float | None = Field(None, ge=NARROWEST, le=WIDEST, description="inches, or with a unit: 89mm")
    font_size: float | None = Field(None, ge=4, le=40, description="points; by default 10")
    titles: bool = Field(True, description="whether a figure has its title above it")
    file: str | None = Field(None, description="a Matplotlib style file, or the name of a built-in style")
    rc: dict[str, str] = Field({}, description="Matplotlib settings; those of `file` are kept here")
    methods: dict[str, MethodStyle] = Field({}, description="by label")
    columns: dict[str, str] = Field({}, description="what tables call a column; $...$ is mathematics")

    _in_inches = field_validator("width", mode="before")(inches)

    @field_validator("columns")
    @classmethod
    def _can_be_set(cls, names: dict[str, str]) -> dict[str, str | None]:
        return {column: settable(name) for column, name in names.items()}


def _checked(key: str, value: str, where: Any) -> str:
    """Matplotlib only logs a bad setting and goes on without it, so each is checked here."""
    import matplotlib

    if key not in matplotlib.rcParams:
        raise ConfigError(
            where, f'Matplotlib has no setting "{key}"; {suggest(key, matplotlib.rcParams)}'[:300]
        )
    try:
        settings = matplotlib.RcParams({key: value})
    except ValueError as error:
        raise ConfigError(where, str(error)) from None
    if key == "text.usetex" and settings["text.usetex"] and not shutil.which("latex"):
        raise ConfigError(where, "text.usetex needs LaTeX, which is not installed")
    return value


def _settings_of(written: Text) -> dict[str, str]:
    """Those of a style file. They are stored with the results, which then redraw without the file."""
    import matplotlib.style

    path = written.origin.folder / Path(written).expanduser()
    if not path.is_file():
        if path.name in ("default", *matplotlib.style.available):
            return {}
        hint = "" if path.suffix else f"; {suggest(path.name, matplotlib.style.available)}"
        raise ConfigError(written, f'"{written}" is neither a file nor a built-in Matplotlib style{hint}')
    settings = {}
    for number, line in enumerate(text_of(path.read_bytes(), path).split("\n"), 1):
        found = _SETTING.match(line)
        key, colon, value = (part.strip() for part in (found[0] if found else "").partition(":"))
        where = Origin(str(written), number, path.parent)
        if key and not colon:
            raise ConfigError(where, 'expected "setting: value"')
        if key and key not in _NOT_STYLE:
            settings[key] = _checked(key, value.removeprefix('"').removesuffix('"'), where)
    return settings


def _method_styles(section: Any) -> dict[str, MethodStyle]:
    if not isinstance(section, dict) or not all(isinstance(entry, dict) for entry in section.values()):
        raise InputError("report.style.methods must be by label, as in {dpalm: {colour: navy}}")
    styles = {}
    for label, entry in section.items():
        try:
            if empty := [key for key, value in entry.items() if value is None]:
                raise InputError(f'"{empty[0]}" has no value; a colour such as "#0072B2" needs its quotes')
            styles[str(label)] = MethodStyle.parse(entry, f"the style of {label}")
        except InputError as error:
            raise ConfigError(label, str(error)) from None
    return styles


def restyled(style: Style, section: Any) -> Style:
    """The style with the keys of a config's section in place of its own."""
    if not isinstance(section, dict):
        raise InputError("report.style must be a mapping, such as {width: 3.5, titles: false}", "style")
    values = dict(style) | {str(key): value for key, value in section.items()}
    values["methods"] = style.methods | _method_styles(section.get("methods") or {})
    values["rc"] = {} if "file" in section else dict(style.rc)
    if isinstance(file := section.get("file"), Text):
        values["rc"] = _settings_of(file)
        values["file"] = Path(file).name
    given = section.get("rc") or {}
    if not isinstance(given, dict):
        raise InputError("report.style.rc must be a mapping, such as {font.family: serif}", "style")
    for key, value in given.items():
        text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        values["rc"][str(key)] = _checked(key, text, key)
    try:
        return Style.parse(values, "report.style")
    except InputError as error:
        raise ConfigError(next((key for key in section if key == error.key), "report"), str(error)) from None
