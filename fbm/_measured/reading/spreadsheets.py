"""Convert an Excel workbook to tab-separated text, with the same row numbers."""

import csv
import io
import re
import zipfile
from typing import IO, Any

from fbm._measured.reading import limits
from fbm._measured.reading.cells import has_number
from fbm._measured.reading.extras import require, require_engine
from fbm._measured.reading.text import Text

# In the XML of a sheet, a cell with a numeric formula whose value was never stored.
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f[^>]*(/>|>[^<]*</f>)(<v ?/>|<v></v>)?</c>'
)


def _cell_text(value: object) -> str:
    """The value on one line, with no tabs."""
    return "" if value is None else " ".join(str(value).split())


def _holds_numbers(rows: list[list[str]]) -> bool:
    sample = rows[:500] + rows[500::99]
    return sum(has_number(row) for row in sample) > 1


def _tab_separated(rows: list[list[str]]) -> bytes:
    """Write rows of equal width. Empty rows above the first cell become blank lines."""
    width = max(map(len, rows))
    filled = [index for index, row in enumerate(rows) if any(row)]
    text = io.StringIO()
    text.write("\n" * filled[0])
    writer = csv.writer(text, dialect="excel-tab", lineterminator="\n")
    for row in rows[filled[0] : filled[-1] + 1]:
        writer.writerow(row + [""] * (width - len(row)))
    return text.getvalue().encode()


def _sheet_of_numbers(sheets: dict[str, Any], advice: str = "") -> Text:
    """Convert the only sheet that holds numbers to `Text`. Refuse none, or several.

    `sheets` maps the name of each sheet to an iterable of its rows.
    """
    numeric_sheets = {}
    cell_count = 0
    for name, sheet in sheets.items():
        rows = []
        for row in sheet:
            cell_count += len(row) + 1  # So that empty rows count too.
            limits.check(cell_count, limits.MOST_WORKBOOK_CELLS, "cells")
            rows.append([_cell_text(value) for value in row])
        if _holds_numbers(rows):
            numeric_sheets[name] = rows
    if not numeric_sheets:
        raise ValueError(f"The file has no column of numbers.{advice}")
    if len(numeric_sheets) > 1:
        names = ", ".join(map(repr, numeric_sheets))
        raise ValueError(
            f"Several sheets hold numbers: {names}. Pass "
            "pandas.read_excel(file, sheet_name) with the one that you want."
        )
    (rows,) = numeric_sheets.values()
    return Text(_tab_separated(rows), separator="\t", advice=advice)


def read_xlsx(stream: IO[bytes], archive: zipfile.ZipFile) -> Text:
    """Read the visible sheets of a workbook. `archive` is the same file, as a zip."""
    book = require("openpyxl").load_workbook(stream, read_only=True, data_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in visible:
        sheet.reset_dimensions()  # Some programs record the wrong size.
    sheet_files = [name for name in archive.namelist() if "worksheets/" in name]
    advice = ""
    if any(_FORMULA_WITHOUT_VALUE.search(archive.read(name)) for name in sheet_files):
        advice = " Some formulas have no stored value: recalculate and save the file."
    return _sheet_of_numbers({sheet.title: sheet.values for sheet in visible}, advice)


def read_xls(stream: IO[bytes]) -> Text:
    """Read a workbook in Excel's older, binary format."""
    engine = require_engine("an .xls workbook", "python_calamine", "xlrd")
    sheets = require("pandas").read_excel(
        stream,
        sheet_name=None,
        engine=engine.removeprefix("python_"),
        header=None,
        dtype=object,
        na_filter=False,
    )
    return _sheet_of_numbers({name: sheet.to_numpy() for name, sheet in sheets.items()})
