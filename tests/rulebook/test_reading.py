"""A file as people really save it means the same as a clean one; one that is ambiguous says where."""

import csv
import gzip
import io
import zipfile
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import MAC_EPOCH

from auctions.rulebook.imports import base, tables, workbooks
from auctions.rulebook.imports.base import Hints, ImportRefused
from auctions.rulebook.imports.jobs import KINDS
from auctions.rulebook.imports.sheets import read_sheet

FILES = Path(__file__).parent / "files"
HEADER = ["symbol", "underlying", "kind", "expiry", "tick", "initial_margin"]
ROWS = [
    ["W-3.90", "Wheat", "future", "2090-03-04", "0.25", "1234567.5"],
    ["W-6.90", "Wheat, milling", "future", "2090-06-16", "0.125", "1500"],
]
MEANING = [
    dict(zip(HEADER, [*row[:3], date.fromisoformat(row[3]), *map(Decimal, row[4:])], strict=True))
    for row in ROWS
]


def sheet_of(content, kind="instruments", **hints):
    content = content.encode() if isinstance(content, str) else content
    return read_sheet(content, KINDS[kind].columns, Hints(**hints), lambda *progress: None)


def read(content, kind="instruments", **hints):
    sheet = sheet_of(content, kind, **hints)
    if sheet.problems:
        raise ImportRefused(sheet.problems)
    return [values for _, values in sheet.rows]


def problems(content, kind="instruments", **hints):
    with pytest.raises(ImportRefused) as refused:
        read(content, kind, **hints)
    return refused.value.messages


def text(rows=(HEADER, *ROWS), **dialect):
    file = io.StringIO(newline="")
    csv.writer(file, **dialect).writerows(rows)
    return file.getvalue()


def with_columns(**columns):
    rows = [
        [columns[name][n] if name in columns else cell for name, cell in zip(HEADER, row, strict=True)]
        for n, row in enumerate(ROWS)
    ]
    return [HEADER, *rows]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


SAVED = {
    "clean": text(),
    "UTF-8 with a mark": text().encode("utf-8-sig"),
    "UTF-16": text(delimiter="\t").encode("utf-16"),
    "UTF-16 with no mark": text().encode("utf-16-be"),
    "old Mac line ends": text(lineterminator="\r"),
    "no last line end": text().rstrip(),
    "semicolons": "sep=;\n" + text(delimiter=";"),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "spaces": text([[f" {cell}\xa0" for cell in row] for row in (HEADER, *ROWS)]),
    "headers": text(
        [["SYMBOL", " Underlying", "Type", "Expiry Date", "Tick-Size", "Initial margin (RUB)"], *ROWS]
    ),
    "a title and empty rows": text(
        [["Listing; March, 2090"], [], HEADER, [""] * 6, ROWS[0], [], ROWS[1], []]
    ),
    "other columns, in any order": text([["note", *row[::-1]] for row in (HEADER, *ROWS)]),
    "two files joined": text([HEADER, ROWS[0], HEADER, ROWS[1]]),
    "a row of totals": text([HEADER, *ROWS, ["Total", "", "", "", "", "1236067.5"]]),
    "German numbers": text(
        with_columns(tick=["0,25", "0,125"], initial_margin=["1.234.567,5", "1.500"]), delimiter=";"
    ),
    "Russian numbers": text(
        with_columns(tick=["0,25", "0,125"], initial_margin=["1\xa0234\xa0567,50", "1 500"])
    ),
    "English numbers": text(with_columns(initial_margin=["$1,234,567.50", "1,500"])),
    "Swiss and scientific numbers": text(
        with_columns(tick=["2.5E-01", ".125"], initial_margin=["1'234'567.5", "1’500"])
    ),
    "day first": text(with_columns(expiry=["04/03/2090", "16/06/2090"])),
    "month first": text(with_columns(expiry=["3/4/2090", "6/16/2090 0:00"])),
    "dates with points": text(with_columns(expiry=["04.03.2090", "16.06.2090"])),
    "months by name": text(with_columns(expiry=["March 4th, 2090", "16 июня 2090 г."])),
    "compact dates and serial numbers": text(with_columns(expiry=["20900304", "69565"])),
    "a row of units": text([HEADER, ["", "", "", "", "-", "RUB"], *ROWS]),
    "footnotes": text([HEADER, *ROWS, [], ["Source: the exchange"], ["Prices are indicative."]]),
    "an old workbook": (FILES / "listing.xls").read_bytes(),
    "an OpenDocument workbook": (FILES / "listing.ods").read_bytes(),
    "a web page": "<html><table><tr><td colspan=6>Listing</tr>"
    + "".join(f"<tr>{''.join(f'<td><b>{cell}</b>' for cell in row)}</tr>" for row in (HEADER, *ROWS)),
    "a workbook": workbook(
        Notes=[["Read me"]],
        Data=[
            ["Listing"],
            [],
            *with_columns(
                expiry=[datetime.fromisoformat("2090-03-04"), "2090-06-16"],
                tick=[0.25, 0.125],
                initial_margin=[1234567.5, 1500],
            ),
        ],
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_means_the_same_however_it_was_saved(how):
    assert read(SAVED[how]) == MEANING


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Банк «Берёзка»", "cp1251"),
        ("ООО Ромашка № 2", "cp1251"),
        ("Société Fictive – €", "cp1252"),
        ("Müller & Größe", "cp1252"),
        ("Crédit à Terme", "cp1252"),
        ("가나다 증권", "cp949"),
        ("KB선물", "cp949"),
        ("さくら商事", "cp932"),
        ("北方期货有限公司", "gb18030"),
        ("台灣期貨股份有限公司", "cp950"),
        ("Spółka Żuraw", "cp1250"),
        ("Güneş Yatırım", "cp1254"),
        ("Τράπεζα Αθηνών", "cp1253"),
        ("Банк Берёзка", "cp866"),
        ("Müller & Größe", "mac_roman"),
    ],
)
def test_a_windows_code_page_is_recognised(name, encoding):
    assert read(f"code;name\nAA;{name}\n".encode(encoding), "members") == [{"code": "AA", "name": name}]


@pytest.mark.parametrize(
    ("content", "problem", "hint", "value"),
    [
        (
            "symbol,expiry\nA,03/04/2027\n",
            "Row 2, column expiry (cell B2): “03/04/2027” is ambiguous: it could be 2027-04-03 or",
            {"dates": "mdy"},
            date(2027, 3, 4),
        ),
        (
            'Title\n\nsymbol,initial_margin\nA,"1,500"\n',
            "Row 4, column initial_margin (cell B4): “1,500” is ambiguous: it could be 1500 or 1.5.",
            {"decimal": "point"},
            1500,
        ),
        (
            "symbol;strike\nA;1.500\n",
            "Row 2, column strike (cell B2): “1.500” is ambiguous",
            {"decimal": "comma"},
            1500,
        ),
        (
            b"symbol,underlying\nA,\xc0\n",
            "Row 2: The file's encoding is unclear",
            {"encoding": "windows-1251"},
            "А",
        ),
        (workbook(A=[["symbol"], ["X"]], B=[["symbol"], ["Y"]]), "More than one sheet", {"sheet": "B"}, "Y"),
    ],
    ids=["date", "comma", "point", "encoding", "sheet"],
)
def test_an_ambiguity_names_its_place_and_the_option_that_settles_it(content, problem, hint, value):
    (message,) = problems(content)
    assert message.startswith(problem)
    assert f"--{next(iter(hint))}" in message
    assert list(read(content, **hint)[0].values())[-1] == value


def test_a_file_that_contradicts_itself_settles_nothing():
    (message,) = problems("symbol,expiry\nA,25/03/2027\nB,03/25/2027\nC,03/04/2027\n")
    assert message.startswith("Row 4, column expiry")
    (message,) = problems('symbol,strike\nA,"1,5"\nB,"1,500,000"\nC,"2,500"\n')
    assert message.startswith("Row 4, column strike")


def test_an_underlying_may_be_called_total():
    content = "underlying,min_volume\nSi,1500\nBR,3000\nTotal,200\n"
    assert read(content, "minimum-volumes")[-1] == {"underlying": "Total", "min_volume": 200}
    assert sheet_of(content.replace("200", "4500"), "minimum-volumes").notes == [
        "Row 4 holds totals, and is not used."
    ]


def zip_of(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook_of(rows, prologue=""):
    """With the XML of its rows given, for what other programs write and openpyxl does not."""
    with zipfile.ZipFile(io.BytesIO(workbook(A=[["symbol"]]))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = f'{prologue}<x:worksheet xmlns:x="urn:sheet"><x:sheetData>{rows}</x:sheetData></x:worksheet>'
    return zip_of(parts | {"xl/worksheets/sheet1.xml": sheet})


def test_a_workbook_gives_results_of_formulas_and_text_in_runs():
    header = "".join(f'<x:c t="inlineStr"><x:is><x:t>{name}</x:t></x:is></x:c>' for name in HEADER)
    cells = (
        '<x:c t="inlineStr"><x:is><x:r><x:t>W_x002D_</x:t></x:r><x:r><x:t>1</x:t></x:r>'
        "<x:rPh><x:t>said so</x:t></x:rPh></x:is></x:c>"
        '<x:c t="str"><x:f>""</x:f><x:v/></x:c><x:c r="D7" t="d"><x:v>2090-03-04T00:00:00</x:v></x:c>'
        '<x:c><x:f>0.1+0.2</x:f><x:v>0.30000000000000004</x:v></x:c><x:c r="XFD7"><x:v>1</x:v></x:c>'
    )
    sheet = sheet_of(workbook_of(f'<x:row>{header}</x:row><x:row r="7">{cells}</x:row>'))
    assert sheet.rows == [(7, {"symbol": "W-1", "expiry": date(2090, 3, 4), "tick": Decimal("0.3")})]


def test_a_workbook_may_count_days_from_1904_and_hide_a_sheet():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = MAC_EPOCH
    for sheet, symbol in ((book.active, "A"), (book.create_sheet(), "OLD")):
        sheet.append(["symbol", "expiry"])
        sheet.append([symbol, date(2090, 3, 4)])
    sheet.sheet_state = "hidden"
    book.save(file)
    assert read(file.getvalue()) == [{"symbol": "A", "expiry": date(2090, 3, 4)}]


@pytest.mark.parametrize(
    "content",
    [
        SAVED["a workbook"][:-100],
        workbook_of("<x:row>"),
        workbook_of('<x:row r="9999999999"/>'),
        workbook_of('<x:row><x:c t="s"><x:v>99</x:v></x:c></x:row>'),
        workbook_of("", '<!DOCTYPE x [<!ENTITY a "b">]>'),
    ],
    ids=["cut off", "not XML", "no such row", "no such string", "entities"],
)
def test_a_damaged_workbook_is_refused(content):
    assert "damaged" in problems(content)[0]


REFUSED = {
    "The file is empty": b"",
    "No header was found": "a,b\n1,2\n",
    "The header has no symbol column": "kind,expiry\nfuture,2090-01-01\n",
    "If it means initial_margin, rename it": "symbol,intial_margin\nA,1\n",
    "(cell C1): This column is given twice": "symbol,tick,Tick\nA,1,2\n",
    "Row 2: This row has more cells": "symbol,tick\nA,0,25\n",
    "Row 3: A quotation mark opens here": 'symbol,tick\nA,1\n"B,1\nC,1\n',
    "It may have been cut off": "symbol,tick,strike\nA,1,100\nB,1",
    "holds a NUL byte": b"symbol,underlying\nA,Wheat and barley\0\n",
    "is not utf-8 text": "symbol\nBlé\n".encode() + b"\xff\n",
    "has a password": b"\xd0\xcf\x11\xe0" + bytes(100),
    "Unpack it, and import one": zip_of({"a.csv": "symbol", "b.csv": "symbol"}),
    "The archive is damaged": gzip.compress(b"symbol\nA\n")[:-9],
    "fewer than 256 columns": "symbol" + ",other" * 300,
    "formula has no result": workbook(A=[["symbol", "tick"], ["A", "=1/4"]]),
    "has made this a date": workbook(A=[["symbol"], [date(2090, 3, 1)]]),
    "has an error here, #REF!": "symbol,tick\nA,#REF!\n",
    "rounded by a spreadsheet": "symbol,initial_margin\nA,1.23457E+11\n",
    "“Infinity” is not a number": "symbol,tick\nA,Infinity\n",
    "“31/02/2090” is not a date": "symbol,expiry\nA,31/02/2090\n",
    "must be above zero": "symbol,tick\nA,0\n",
    "at most 64 characters": "symbol\n" + "A" * 65,
    "is not one of: future, call, put": "symbol,kind\nA,swap\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(message):
    assert message in problems(REFUSED[message])[0]


def test_a_workbook_that_would_fill_the_memory_is_refused():
    with zipfile.ZipFile(FILES / "listing.ods") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    gap = b'<table:table-row><table:table-cell table:number-columns-repeated="1000"/>'
    stray = gap + b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    parts["content.xml"] = parts["content.xml"].replace(b"</table:table>", stray + b"</table:table>")
    assert "too large" in problems(zip_of(parts))[0]


def test_the_limits_are_stated(monkeypatch):
    assert "limit of 32 MiB" in problems(bytes(base.MOST_BYTES + 1))[0]
    monkeypatch.setattr(tables, "MOST_ROWS", 2)
    assert len(read("symbol\nA\nB\n")) == 2
    assert "limit of 2 rows" in problems("symbol\nA\nB\nC\n")[0]
    monkeypatch.setattr(workbooks, "MOST_UNZIPPED_BYTES", 1000)
    assert "unpacks to more than" in problems(SAVED["a workbook"])[0]


CELLS = st.text("0123456789.,-/ '\"eE+():;\t\n€٣²marT", max_size=14) | st.text(max_size=6)


@settings(max_examples=300)
@given(st.lists(st.tuples(CELLS, CELLS, CELLS), max_size=3), st.binary(max_size=3))
def test_any_cells_are_read_or_refused_with_a_sentence(rows, tail):
    content = text([["symbol", "expiry", "strike"], *rows], escapechar="\\").encode() + tail
    try:
        values = read(content)
    except ImportRefused as refused:
        assert all(problem.message.endswith(".") for problem in refused.problems)
    else:
        assert all(row.get("strike", Decimal(0)).is_finite() for row in values)
