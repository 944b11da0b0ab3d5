"""The filled cells of spreadsheets, at a cost that follows their number and not how far apart they lie."""

import datetime
import io
import re
import struct
import zipfile
import zlib
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.paths import check_archive, first_bytes

Rows = dict[int, list[str]]  # a sheet's rows that hold anything, by their numbers

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLOCK_BYTES = 1 << 22
_FEW_CELLS = 200_000
_MOST_EMPTY_FOR_EACH_FILLED = 1000
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]+)(\d+)[^>]*(?<!/)>\s*<(?:\w+:)?[vif]""")
_ROW_OF_UNPLACED_CELLS = re.compile(
    rb"""<(?:\w+:)?row [^>]*?\br=["'](\d+)[^>]*>\s*<(?:\w+:)?c\b(?![^>]*\br=)"""
)
_PLACE = re.compile(rb"""(<(?:\w+:)?(?:c|row) [^>]*?\br=["'])([A-Z]*)(\d+)""")


def is_workbook(path: Path) -> bool:
    """Whether a file is a spreadsheet, whatever its name says."""
    return first_bytes(path, 4) in _WORKBOOK_STARTS


def read_workbook(path: Path, source: object) -> dict[str, Rows]:
    """Each sheet of a workbook that has anything on it. Empty columns may be left out."""
    from python_calamine import CalamineError

    try:
        if first_bytes(path, 2) != b"PK":
            with path.open("rb") as file:
                sheets = _read_excel(file, {})
        else:
            with zipfile.ZipFile(path) as archive:
                check_archive(archive, source)
                is_open_document = "content.xml" in archive.namelist()
                sheets = _read_ods(archive, source) if is_open_document else _read_xlsx(archive, path, source)
    except InputError:
        raise
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        ValueError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"Cannot open {source} as a spreadsheet: {error}. "
            "Remove any password, and save it again as .xlsx or CSV."
        ) from None
    return {name: rows for name, rows in sheets.items() if rows}


def _check_reach(row: int, column: int, source: object) -> None:
    if row * column > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"{source} has a sheet that reaches cell {_letters(column)}{row}, and the limit is "
            f"{limits.MAX_SHEET_CELLS:,} cells. Copy the table to a new workbook."
        )


def _check_density(rows: int, columns: int, filled: int, source: object) -> None:
    if rows * columns > max(10 * _FEW_CELLS, _MOST_EMPTY_FOR_EACH_FILLED * filled):
        raise InputError(
            f"{source} has a sheet whose {filled:,} cells are scattered over {rows:,} rows and {columns:,} "
            "columns, and make no table. Copy the table to a new workbook."
        )


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)


def _read_excel(file: IO[bytes], true_rows: dict[int, list[int]]) -> dict[str, Rows]:
    """`true_rows` has the row numbers of each sheet that was closed up, by the mark in its first cell."""
    from python_calamine import CalamineWorkbook

    book, sheets = CalamineWorkbook.from_filelike(file), {}
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        numbers: Iterable[int] = range(1, len(rows) + 1)
        if true_rows and rows:
            numbers, rows = true_rows[int(str(_cell_text(rows[0][0])))], rows[1:]
        sheets[name] = {
            number: [_cell_text(cell) for cell in row]
            for number, row in zip(numbers, rows, strict=False)
            if row.count("") < len(row)
        }
    return sheets


def _check_binary_sheets(archive: zipfile.ZipFile, source: object) -> None:
    """Those of an .xlsb file are not closed up, so refuse one whose stated extent is nearly all gaps."""
    for sheet in archive.infolist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.bin", sheet.filename):
            with archive.open(sheet) as file:
                extent = re.search(rb"(?s)\x94\x01\x10(.{16})", file.read(500))  # the record BrtWsDim
            _, row, _, column = struct.unpack("<4I", extent[1] if extent else bytes(16))
            if (row + 1) * (column + 1) > 10 * _FEW_CELLS + sheet.file_size:
                raise InputError(
                    f"{source} has a sheet that reaches to row {row + 1:,} and column {column + 1:,}, and is "
                    "nearly empty. Delete its stray cells, or save it as .xlsx or CSV."
                )


def _read_xlsx(archive: zipfile.ZipFile, path: Path, source: object) -> dict[str, Rows]:
    """Calamine holds a sheet as a full rectangle, so one with wide gaps is given to it closed up."""
    _check_binary_sheets(archive, source)
    names = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
    filled = {name: _filled_lines(archive, name, source) for name in names}
    if all(
        max(rows, default=0) * max(columns, default=0) <= _FEW_CELLS + 2 * len(rows) * len(columns)
        for rows, columns in filled.values()
    ):
        with path.open("rb") as file:
            return _read_excel(file, {})
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            with copy.open(name, "w") as member:
                blocks = _blocks(archive, name)
                member.writelines(
                    _closed_up(blocks, *filled[name], names.index(name)) if name in filled else blocks
                )
    packed.seek(0)
    return _read_excel(packed, {mark: filled[name][0] for mark, name in enumerate(names)})


def _blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A file in pieces that end with a row, as far as it has rows."""
    rest = b""
    with archive.open(name) as file:
        while block := file.read(_BLOCK_BYTES):
            whole, end, rest = (rest + block).rpartition(b"row>")
            if not end:
                whole, rest = rest, b""
            yield whole + end
    yield rest


def _filled_lines(archive: zipfile.ZipFile, name: str, source: object) -> tuple[list[int], list[int]]:
    """The numbers of a sheet's rows and columns that hold a value. Its stated size cannot be trusted."""
    rows: set[int] = set()
    columns: set[int] = set()
    filled = 0
    for block in _blocks(archive, name):
        cells, unplaced = _FILLED_CELL.findall(block), _ROW_OF_UNPLACED_CELLS.findall(block)
        filled += len(cells)
        rows.update(map(int, {*unplaced, *(digits for _, digits in cells)}))
        columns.update(map(_column, {letters for letters, _ in cells}), [1] if unplaced else [])
        _check_reach(max(rows, default=0), max(columns, default=0), source)
    _check_density(len(rows), len(columns), filled, source)
    return sorted(rows), sorted(columns)


def _closed_up(blocks: Iterable[bytes], rows: list[int], columns: list[int], mark: int) -> Iterator[bytes]:
    """A sheet's XML without the gaps between its filled rows and columns, under a row that holds `mark`."""

    def moved(place: re.Match[bytes]) -> bytes:
        letters = place[2] and _letters(bisect_left(columns, _column(place[2])) + 1).encode()
        return b"%s%s%d" % (place[1], letters, bisect_left(rows, int(place[3])) + 2)

    first_row = rb'\g<0><row r="1"><c r="A1"><v>%d</v></c></row>' % mark
    for block in blocks:
        block = re.sub(rb"<(?:\w+:)?dimension [^>]*/>", b"", _PLACE.sub(moved, block))
        yield re.sub(rb"<(?:\w+:)?sheetData>", first_row, block)


@dataclass
class _OpenDocument:
    """Gathers the cells of an OpenDocument file, in which one element may stand for a million of them."""

    source: object
    sheets: dict[str, list[tuple[range, dict[int, str]]]] = field(default_factory=dict)
    runs: list[tuple[range, dict[int, str]]] = field(default_factory=list)  # of equal rows, in this sheet
    rows: range = range(1, 1)
    columns: range = range(1, 1)
    widest: int = 0
    cells: dict[int, str] = field(default_factory=dict)
    value: str | None = None
    paragraphs: list[str] = field(default_factory=list)
    inside: list[str] = field(default_factory=list)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            repeats = int(attributes.get("table:number-columns-repeated", 1))
            self.columns = range(self.columns.stop, self.columns.stop + repeats)
            self.value, self.paragraphs = _stored_value(attributes), []
        elif tag == "table:table-row":
            self.rows = range(
                self.rows.stop, self.rows.stop + int(attributes.get("table:number-rows-repeated", 1))
            )
            self.columns, self.cells = range(1, 1), {}
        elif tag == "table:table":
            self.runs = self.sheets[attributes.get("table:name", "")] = []
            self.rows, self.widest = range(1, 1), 0
        elif tag == "office:annotation" or tag.startswith("draw:"):
            self.inside.append(tag)
        elif tag == "text:p" and not self.inside:
            self.paragraphs.append("")
            self.inside.append(tag)
        elif tag in ("text:s", "text:tab", "text:line-break"):
            self.text(" " * min(int(attributes.get("text:c", 1)), 100))

    def text(self, text: str) -> None:
        if self.inside == ["text:p"]:
            self.paragraphs[-1] += text

    def end(self, tag: str) -> None:
        if self.inside and tag == self.inside[-1]:
            self.inside.pop()
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            if text := self.value or "\n".join(self.paragraphs):
                self.widest = max(self.widest, self.columns.stop - 1)
                _check_reach(self.rows.stop - 1, self.widest, self.source)
                repeats = (self.rows.stop - self.rows.start) * (self.columns.stop - self.columns.start)
                limits.check_unpacked(len(text) * repeats, self.source, one_file=True)
                self.cells.update(dict.fromkeys(self.columns, text))
        elif tag == "table:table-row" and self.cells:
            limits.check_rows(self.rows.stop - 2, self.source)
            self.runs.append((self.rows, self.cells))


def _stored_value(attributes: dict[str, str]) -> str | None:
    """A number, date or truth value as it is stored, whatever its format shows."""
    if "office:value" in attributes:
        return _cell_text(float(attributes["office:value"]))
    truth = attributes.get("office:boolean-value", "").capitalize()
    return truth or attributes.get("office:date-value") or attributes.get("office:string-value")


def _read_ods(archive: zipfile.ZipFile, source: object) -> dict[str, Rows]:
    document, parser = _OpenDocument(source), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = document.start, document.end
    parser.CharacterDataHandler = document.text
    with archive.open("content.xml") as file:
        parser.ParseFile(file)
    sheets: dict[str, Rows] = {}
    for name, runs in document.sheets.items():
        columns = sorted({column for _, cells in runs for column in cells})
        _check_density(len(runs), len(columns), sum(len(cells) for _, cells in runs), source)
        sheets[name] = {}
        for rows, cells in runs:
            row = [cells.get(column, "") for column in columns]
            sheets[name] |= dict.fromkeys(rows, row)
    return sheets
