"""A run's log, streamed to Parquet in bounded memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

_CHUNK = 8192
_COUNTS = ("iter", "n_grad", "n_oracle")


class LogWriter:
    """Counts are int64 and all else float64. A column is NaN in the rows that lack it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._rows: list[Mapping[str, float]] = []
        self._names: list[str] = []
        self._writer: Any = None
        self._stream: Any = None

    def append(self, row: Mapping[str, float]) -> None:
        self._rows.append(row)
        if len(self._rows) >= _CHUNK:
            self._flush()

    def _write(self, columns: Mapping[str, Any], length: int) -> None:
        arrays = [columns[name] if name in columns else np.full(length, np.nan) for name in self._names]
        self._writer.write_table(pa.Table.from_arrays(arrays, schema=self._writer.schema))

    def _close_file(self) -> None:
        with self._stream:
            self._writer.close()

    def _open(self, names: list[str]) -> None:
        """Start the file with these columns, carrying over any rows written with fewer."""
        earlier, self._names = self._writer and self.path.with_suffix(".old"), names
        if earlier:
            self._close_file()
            self.path.replace(earlier)
        schema = pa.schema([(name, pa.int64() if name in _COUNTS else pa.float64()) for name in names])
        self._stream = self.path.open("wb")  # pyarrow takes some names for URIs, and cannot encode others
        self._writer = pq.ParquetWriter(self._stream, schema, use_dictionary=False)
        if earlier:
            with earlier.open("rb") as stream, pq.ParquetFile(stream) as file:
                for batch in file.iter_batches(_CHUNK):
                    self._write(dict(zip(batch.schema.names, batch.columns)), len(batch))
            earlier.unlink()

    def _flush(self) -> None:
        rows, self._rows = self._rows, []
        if not rows:
            return
        seen = dict.fromkeys(name for keys in dict.fromkeys(map(tuple, reversed(rows))) for name in keys)
        if new := [name for name in seen if name not in self._names]:
            self._open(self._names + new)
        columns = {
            name: np.array([row.get(name, np.nan) for row in rows], np.int64 if name in _COUNTS else float)
            for name in seen
        }
        self._write(columns, len(rows))

    def close(self) -> None:
        self._flush()
        if self._writer:
            self._close_file()
