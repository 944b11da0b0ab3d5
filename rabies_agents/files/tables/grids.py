"""Text files and spreadsheets as grids of text, numbered by row as a spreadsheet shows them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from pathlib import Path

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.tables.workbooks import read_workbook

_DELIMITERS = ("\t", ";", "|", ",")  # on a tie the earlier wins, as commas may be decimal marks
_SAMPLE_ROWS = 200
_ROWS_AT_ONCE = 50_000
_WIDE_ROW = 1000


def split_text(text: str, source: object, *, decimal: str | None = None) -> tuple[pd.DataFrame, str]:
    """The cells of delimited text, and the delimiter. Cells past the end of a short row are missing."""
    limits.check_rows(text.count("\n") - 1, source)
    csv.field_size_limit(2**31 - 1)  # a district's outline as WKT passes the default
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*(?=[\r\n])', text, flags=re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _find_delimiter(text, decimal)
    try:
        return _grid(_rows(text, delimiter, source, strict=True)), delimiter
    except InputError:
        # Text after a closing quote is harmless, unless the quotes have swallowed whole rows.
        grid = _grid(_rows(text, delimiter, source, strict=False), trim=False)
        if any(grid[column].str.contains(r"[\r\n]").any() for column in grid):
            raise
        return grid.apply(lambda cells: cells.str.strip()), delimiter


def _rows(text: str, delimiter: str, source: object, *, strict: bool) -> Iterator[list[str]]:
    lines = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)
    line = 0
    try:
        for row in reader:
            if len(row) > _WIDE_ROW:  # a spreadsheet may write out thousands of empty columns
                row = row[: max((position + 2 for position, cell in enumerate(row) if cell), default=0)]
            yield row
            line = reader.line_num
    except csv.Error:
        raise InputError(
            f'{source}, line {line + 1}: a quotation mark (") is opened and never closed. Close or remove it.'
        ) from None


def _find_delimiter(text: str, decimal: str | None) -> str:
    """The mark that cuts the most rows into one same number of cells."""
    lines = [line for line in text[:1_000_000].splitlines()[:_SAMPLE_ROWS] if line.strip()]

    def agreement(delimiter: str) -> int:
        rows = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return sum(widths.values()) + max(widths.values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    if best == "," and _is_one_column_with_decimal_commas(lines, decimal):
        return ";"
    if agreement(best) < len(lines) / 2 and _is_spaced(lines):
        return " "
    return best


def _is_one_column_with_decimal_commas(lines: list[str], decimal: str | None) -> bool:
    numbers = [line for line in lines if re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line)]
    headings = [line for line in lines if line not in numbers]
    unsplit = decimal == "," or any("," not in line for line in (*headings[-1:], *numbers))
    return unsplit and len(numbers) > len(headings) / 2 and all("," not in line for line in headings[-1:])


def _is_spaced(lines: list[str]) -> bool:
    widths = {len(line.split()) for line in lines}
    return len(widths) == 1 and widths != {1} and bool(re.search(r"(^|\s)-?\d+\.?\d*\s+-?\d", lines[-1]))


def _grid(rows: Iterable[list[str]], *, trim: bool = True) -> pd.DataFrame:
    rows = iter(rows)
    blocks = [
        pd.DataFrame(dict(enumerate(zip_longest(*block))), range(len(block)), dtype="string[pyarrow]")
        for block in iter(lambda: list(islice(rows, _ROWS_AT_ONCE)), [])
    ]
    grid = pd.concat(blocks, ignore_index=True).astype("string[pyarrow]") if blocks else pd.DataFrame()
    grid.index += 1
    return grid.apply(lambda cells: cells.str.strip()) if trim and not grid.empty else grid


def read_sheets(path: Path, source: object) -> dict[str, pd.DataFrame]:
    """The cells of each sheet of an Excel or OpenDocument workbook that has any."""
    sheets = read_workbook(path, source)
    return {name: _grid(rows.values()).set_axis(list(rows)) for name, rows in sheets.items()}
