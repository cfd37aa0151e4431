"""The cells of an xlsx workbook, in one streaming pass.

openpyxl's reader is too slow for 100,000 rows, and needs a second pass to tell a formula that has no
result from an empty cell. It still says which formats are dates, and what a date's number means.
"""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from auctions.rulebook.imports.base import MOST_COLUMNS, refusal

MOST_UNZIPPED_BYTES = 200 * 2**20
SHEET_ROWS = 2**20
CHUNK_BYTES = 2**15
# All that a damaged file makes the zip and XML libraries, or the look-ups here, raise.
DAMAGE = (
    zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, ValueError, OverflowError,
    RuntimeError, OSError,
)  # fmt: skip

Attributes = dict[str, str]


class Uncalculated:
    """A formula whose result the workbook does not hold."""


class Part:
    """Turns the XML of one part into `items`."""

    def __init__(self) -> None:
        self.items: list[Any] = []

    def start(self, name: str, attributes: Attributes) -> None:
        pass

    def end(self, name: str) -> None:
        pass

    def characters(self, text: str) -> None:
        pass


class Elements(Part):
    def start(self, name: str, attributes: Attributes) -> None:
        self.items.append((_local(name), {_local(key): value for key, value in attributes.items()}))


class Strings(Part):
    """A string may come in several runs, and may be followed by how it is pronounced."""

    def __init__(self) -> None:
        super().__init__()
        self._text, self._reading, self._phonetic = "", False, False

    def start(self, name: str, attributes: Attributes) -> None:
        name = _local(name)
        self._phonetic = self._phonetic or name == "rPh"
        self._reading = name == "t" and not self._phonetic

    def characters(self, text: str) -> None:
        if self._reading:
            self._text += text

    def end(self, name: str) -> None:
        self._reading = False
        if _local(name) == "si":
            self.items.append(unescape(self._text))
            self._text, self._phonetic = "", False


class Rows(Part):
    """Each item is a row's number and its cells."""

    def __init__(self, workbook: "Workbook") -> None:
        super().__init__()
        self._workbook, self._number, self._column = workbook, 0, 0
        self._cells: list[Any] = []
        self._cell: Attributes = {}
        self._text, self._reading, self._phonetic, self._formula = "", False, False, False

    def start(self, name: str, attributes: Attributes) -> None:
        name = _local(name) if ":" in name else name
        if name == "c":
            self._cell, self._text, self._phonetic, self._formula = attributes, "", False, False
        elif name in ("v", "t"):
            self._reading = not self._phonetic
        elif name == "row":
            self._number, self._column, self._cells = int(attributes.get("r", self._number + 1)), 0, []
        elif name == "f":
            self._formula = True
        elif name == "rPh":
            self._phonetic = True

    def characters(self, text: str) -> None:
        if self._reading:
            self._text += text

    def end(self, name: str) -> None:
        self._reading = False
        name = _local(name) if ":" in name else name
        if name == "c":
            letters = self._cell.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) if letters else self._column + 1
            if self._column <= MOST_COLUMNS:
                self._cells += [None] * (self._column - len(self._cells))
                self._cells[self._column - 1] = self._value()
        elif name == "row":
            self.items.append((self._number, self._cells))

    def _value(self) -> Any:
        kind, text = self._cell.get("t", "n"), self._text
        if not text:
            return Uncalculated() if self._formula and kind == "n" else None
        match kind:
            case "s":
                return self._workbook.strings[int(text)]
            case "n":
                return self._workbook.number(text, self._cell.get("s", "0"))
            case "b":
                return text == "1"
            case "d":
                return datetime.fromisoformat(text)
        return unescape(text)


class Workbook:
    """Anything here may raise one of `DAMAGE`."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in self._archive.infolist()) > MOST_UNZIPPED_BYTES:
            raise refusal(f"The workbook unpacks to more than {MOST_UNZIPPED_BYTES // 2**20} MiB. Split it.")
        main = self._related("")["officeDocument"]
        parts = self._related(main)
        # The part that holds each sheet, by its title.
        self.sheets: dict[str, str] = {}
        self.visible: list[str] = []
        self._epoch = WINDOWS_EPOCH
        for name, attributes in self._parse(main, Elements()):
            if name == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self._epoch = MAC_EPOCH
            elif name == "sheet":
                self.sheets[attributes["name"]] = parts[attributes["id"]]
                if attributes.get("state", "visible") == "visible":
                    self.visible.append(attributes["name"])
        self.strings = (
            list(self._parse(parts["sharedStrings"], Strings())) if "sharedStrings" in parts else []
        )
        self._date_styles = self._find_date_styles(parts["styles"]) if "styles" in parts else set()

    def rows(self, title: str) -> Iterator[list[Any]]:
        """A sheet leaves its empty rows out, and they are put back so that rows keep their numbers."""
        last = 0
        for number, cells in self._parse(self.sheets[title], Rows(self)):
            if not last < number <= SHEET_ROWS:
                raise ValueError(f"Row {number} is out of place.")
            yield from ([] for _ in range(last + 1, number))
            yield cells
            last = number

    def number(self, text: str, style: str) -> Any:
        value = int(text) if text.isdigit() else float(text)
        try:
            return from_excel(value, self._epoch) if style in self._date_styles else value
        except (OverflowError, ValueError):
            return value

    def _find_date_styles(self, part: str) -> set[str]:
        formats = {str(number): pattern for number, pattern in BUILTIN_FORMATS.items()}
        used: list[str] = []
        for name, attributes in self._parse(part, Elements()):
            if name == "numFmt":
                formats[attributes["numFmtId"]] = attributes["formatCode"]
            elif name == "cellXfs":
                # Those before it belong to named styles, which cells do not refer to.
                used.clear()
            elif name == "xf":
                used.append(attributes.get("numFmtId", "0"))
            elif name == "dxfs":
                break
        return {str(style) for style, number in enumerate(used) if is_date_format(formats.get(number, ""))}

    def _related(self, part: str) -> dict[str, str]:
        """The parts that this one refers to, both by their id and by their type."""
        folder, name = posixpath.split(part)
        related = {}
        for element, attributes in self._parse(posixpath.join(folder, "_rels", f"{name}.rels"), Elements()):
            if element == "Relationship":
                target = posixpath.normpath(posixpath.join("/", folder, attributes["Target"])).lstrip("/")
                related[attributes["Id"]] = related[posixpath.basename(attributes["Type"])] = target
        return related

    def _parse(self, path: str, part: Part) -> Iterator[Any]:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = part.start, part.end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = part.characters, _refuse_doctype
        with self._archive.open(path) as source:
            while chunk := source.read(CHUNK_BYTES):
                parser.Parse(chunk)
                yield from part.items
                part.items.clear()
        parser.Parse(b"", True)
        yield from part.items


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _refuse_doctype(*declaration: object) -> None:
    raise ValueError("No workbook declares entities, and they can be made to fill the memory.")
