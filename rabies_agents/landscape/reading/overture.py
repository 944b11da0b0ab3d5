"""What is particular to Overture Maps: nested columns, parts of buildings, and segments that are no roads."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.files.tables.table import Table

# As DuckDB and Python print a record, where it is not JSON.
_PRINTED = re.compile(r"""\{'primary': (?:'(.*?)'|"(.*?)"|(.*?))(?:, '\w+': |\}$)""")
_UNBUILT = re.compile("is_under_construction|is_abandoned")
_PART_OF_THE_WAY = re.compile(r"between\W+(array\W+)?\d")


def primary(table: Table, name: str) -> pd.Series | None:
    """The main value in a nested column such as `names`, or None if the table has no such column."""
    column = table.fullest(f"{name}.primary") or table.fullest(f"primary_{name.removesuffix('s')}")
    if column is not None:
        return table.text(column, missing=True)
    if (column := table.fullest(name)) is None:
        return None
    values = table.frame[column].map(_primary, na_action="ignore").astype("string[pyarrow]")
    return values if values.notna().any() else None


def _primary(cell: Any) -> str | None:
    if isinstance(cell, str):
        if printed := _PRINTED.match(cell):
            text = printed[1] or printed[2] or printed[3]
            return None if text in ("NULL", "None") else text
        with suppress(ValueError):
            cell = json.loads(cell)
    return cell.get("primary") if isinstance(cell, dict) else None


def unbuilt(table: Table) -> NDArray[np.bool_]:
    """Which segments are under construction or abandoned from end to end."""
    if (column := table.fullest("road_flags")) is None:
        return np.zeros(len(table), dtype=bool)
    flags = map(str, table.frame[column])
    return np.array(
        [bool(_UNBUILT.search(text)) and not _PART_OF_THE_WAY.search(text) for text in flags], bool
    )
