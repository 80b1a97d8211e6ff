"""Values without the paths of this machine."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

_ROOT = r"(?:[A-Za-z]:[\\/]|/)"
# The folders of an absolute path: between quotes, where it may have spaces, or standing free in a text.
_FOLDERS = re.compile(rf"""(?<=["']){_ROOT}[^"'\n]*[\\/]|(?<![^\s(\[=,]){_ROOT}(?:[^\s"'\\/]+[\\/])+(?=\S)""")
_USERS_WORDS = ("label", "title", "caption")  # keys whose values stay as they were typed


class Anonymiser:
    """A path that has one of the `places` in the archive becomes that. Any other keeps its last part."""

    def __init__(self, places: Mapping[Path, str]) -> None:
        self._places = {str(path): name for path, name in places.items()}

    def text(self, text: str) -> str:
        file, colon, attribute = text.rpartition(":") if ".py:" in text else (text, "", "")
        if os.path.isabs(file) and "\n" not in file:
            return self._places.get(os.path.normpath(file), Path(file).name) + colon + attribute
        return _FOLDERS.sub("", text)

    def values(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: item if key in _USERS_WORDS else self.values(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.values(item) for item in value]
        return self.text(value) if isinstance(value, str) else value

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        texts = [name for name in table.select_dtypes(["string", "object"]) if name not in _USERS_WORDS]
        columns = {name: table[name].map(self.values).astype(table[name].dtype) for name in texts}
        return table.assign(**columns)
