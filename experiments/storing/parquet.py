"""Parquet files, opened by Python: given a name, pyarrow and pandas take `a:b` for a URI and expand `~`."""

from pathlib import Path

import pandas as pd


def read_table(path: Path) -> pd.DataFrame:
    with path.open("rb") as stream:
        return pd.read_parquet(stream, use_threads=False)


def write_table(table: pd.DataFrame, path: Path) -> None:
    path.write_bytes(table.to_parquet(index=False))
