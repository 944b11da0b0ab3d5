"""Text files and spreadsheets as grids of text, numbered by row as a spreadsheet shows them."""

import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.paths import check_archive, first_bytes

_DELIMITERS = ("\t", ";", "|", ",")  # on a tie the earlier wins, as commas may be decimal marks
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE_ROWS = 200
_ROWS_AT_ONCE = 50_000
_BLOCK_BYTES = 1 << 22
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)><(?:v|is|f)\b')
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


def is_workbook(path: Path) -> bool:
    """Whether a file is a spreadsheet, whatever its name says."""
    return first_bytes(path, 4) in _WORKBOOK_STARTS


def read_sheets(path: Path, source: object) -> dict[str, pd.DataFrame]:
    """The cells of each sheet of an Excel or OpenDocument workbook that has any."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            _check_workbook_size(path, source)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"Cannot open {source} as a spreadsheet: {error}. "
            "Remove any password, and save it again as .xlsx or CSV."
        ) from None
    return {
        name: _grid([_cell_text(cell) for cell in row] for row in rows)
        for name, rows in sheets.items()
        if rows
    }


def _check_workbook_size(path: Path, source: object) -> None:
    """A sheet is held as a full rectangle, so one stray far cell can take all the memory."""
    with zipfile.ZipFile(path) as archive:
        check_archive(archive, source)
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            with archive.open(name) as sheet:
                stated = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if stated and _cells_up_to(*stated.groups()) <= limits.MAX_SHEET_CELLS:
                continue
            # The stated size may be missing, or count cells that have a colour and no value.
            column, row = b"A", b"1"
            with archive.open(name) as sheet:
                while block := sheet.read(_BLOCK_BYTES):
                    for letters, digits in _FILLED_CELL.findall(block):
                        column, row = max(column, letters, key=lambda text: (len(text), text)), digits
                    if _cells_up_to(column, row) > limits.MAX_SHEET_CELLS:
                        raise InputError(
                            f"{source} has a sheet that reaches cell {(column + row).decode()}, and the "
                            f"limit is {limits.MAX_SHEET_CELLS:,} cells. Copy the table to a new workbook."
                        )


def _cells_up_to(column: bytes, row: bytes) -> int:
    return int(row) * sum((letter - 64) * 26**place for place, letter in enumerate(column[::-1]))


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
