"""Reference data out, in the columns that an import takes back."""

import io
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from auctions.rulebook import spreadsheets, units
from auctions.rulebook.imports import tables
from auctions.rulebook.imports.plans import Kind

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
SPREADSHEET_DIGITS = 15


def _rows(kind: type[Kind]) -> Iterator[list[Any]]:
    source, header = kind(), kind.header()
    for record in sorted(source.exported(), key=source.key_of):
        yield [
            units.plain(record[name]) if isinstance(record[name], Decimal) else record[name]
            for name in header
        ]


def as_csv(kind: type[Kind], *, bom: bool) -> str:
    return "".join(spreadsheets.csv_lines(kind.header(), _rows(kind), bom=bom))


def as_xlsx(kind: type[Kind]) -> bytes:
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet(kind.title)
    sheet.freeze_panes = "A2"
    for letter in "ABCDEFGHI":
        sheet.column_dimensions[letter].width = 18
    sheet.append(kind.header())
    for row in _rows(kind):
        sheet.append([_cell(sheet, value) for value in row])
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    """A workbook cell. Text, and a number with too many digits, are stored as text and never as formulas."""
    if isinstance(value, Decimal) and len(value.as_tuple().digits) > SPREADSHEET_DIGITS:
        value = format(value, "f")
    if not isinstance(value, str):
        return value
    # An import takes a mark off, so text that already looks marked needs one more.
    text = value if tables.clean(value) == value else spreadsheets.as_text(value)
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    return cell
