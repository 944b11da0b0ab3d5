"""Tables for spreadsheets."""

from pathlib import Path
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write `to_csv(table)` to a file."""
    path.write_bytes(to_csv(table))


def to_csv(table: pd.DataFrame) -> bytes:
    """CSV, without the index, that Excel opens in any language and in which no text runs as a formula."""
    safe = table.rename(columns=_as_text)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(_as_text))
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel needs a byte-order mark to recognise UTF-8; other programs are happier without one.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def read_saved_table(path: Path, columns: list[str]) -> pd.DataFrame:
    """Some columns of a table that `write_csv` wrote, with every number as it was."""
    return pd.read_csv(path, engine="pyarrow")[columns]


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
