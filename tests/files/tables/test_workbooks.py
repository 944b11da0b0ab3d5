"""A sheet costs what its filled cells do, wherever they lie."""

import datetime
import struct
import tracemalloc
import zipfile

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from rabies_agents import InputError
from rabies_agents.files.tables.table import read_table
from rabies_agents.files.tables.workbooks import read_workbook

_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def cell(text="", repeats=1, kind="string", **stored):
    values = "".join(f' office:{name.replace("_", "-")}="{value}"' for name, value in stored.items())
    start = f'<table:table-cell table:number-columns-repeated="{repeats}"'
    return (
        f'{start} office:value-type="{kind}"{values}><text:p>{text}</text:p></table:table-cell>'
        if text
        else f"{start}/>"
    )


def row(*cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'


def ods(path, *rows):
    body = (
        f'<office:spreadsheet><table:table table:name="S">{"".join(rows)}</table:table></office:spreadsheet>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {_NAMESPACES}><office:body>{body}</office:body>"
            "</office:document-content>",
        )
    return path


def test_open_documents_cells_agree_with_calamine(tmp_path):
    path = ods(
        tmp_path / "t.ods",
        row(cell(), repeats=2),
        row(cell('a<text:s text:c="2"/><text:span>b</text:span>'), cell("1,50", 2, "float", value="1.5")),
        row(cell(), cell("31/1", 1, "date", date_value="2024-01-31"), cell("x</text:p><text:p>y"), repeats=2),
        row(cell(repeats=16384), repeats=1_000_000),
    )
    theirs = CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0).to_python(skip_empty_area=False)
    assert read_workbook(path, "t")["S"] == {
        n: list(map(str, each)) for n, each in enumerate(theirs, 1) if n > 2
    }


def test_a_far_cell_in_an_open_document(tmp_path, caplog):
    table = (row(cell("a"), cell("b")), row(cell("1"), cell("2")), row(cell(), repeats=1_048_573))
    near = read_table(ods(tmp_path / "near.ods", *table, row(cell(repeats=46), cell("x"))))
    assert near.frame.to_dict("index") == {2: {"a": "1", "b": "2"}}
    assert "stray cell outside the table, in row 1048576" in caplog.text
    for last in (row(cell(repeats=16383), cell("x")), row(cell("x", repeats=10**9))):
        with pytest.raises(InputError, match=r"reaches cell [A-Z]+1048576"):
            read_table(ods(tmp_path / "far.ods", *table, last))


def test_a_far_cell_in_an_excel_sheet_keeps_the_rows_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active["B3"], book.active["D3"] = "day", "dogs"
    book.active["B5"], book.active["D5"] = datetime.date(2024, 1, 31), 2
    book.active["C4"].number_format = "0.0"
    book.active["AU1048576"] = "x"
    book.create_sheet("notes")["A2"] = "none"
    book.create_sheet("empty")
    book.save(tmp_path / "t.xlsx")
    tracemalloc.start()
    try:
        table = read_table(tmp_path / "t.xlsx", expect=["dogs"])
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert table.frame.to_dict("index") == {5: {"day": "2024-01-31", "dogs": "2"}}


def test_cells_strewn_over_a_sheet_are_refused(tmp_path):
    book = openpyxl.Workbook()
    for place in range(1, 1500):
        book.active.cell(place, place, 1)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="scattered over 1,499 rows"):
        read_table(tmp_path / "t.xlsx")


def test_a_binary_workbook_with_a_stray_cell_is_refused_before_it_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "far.xlsb", "w") as archive:
        extent = b"\x94\x01\x10" + struct.pack("<4I", 0, 1_048_575, 0, 46)
        archive.writestr("xl/worksheets/sheet1.bin", b"\x81\x01\x00" + extent)
    with pytest.raises(InputError, match="row 1,048,576 and column 47"):
        read_table(tmp_path / "far.xlsb")
