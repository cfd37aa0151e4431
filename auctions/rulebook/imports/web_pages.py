"""The rows of an HTML table, which is what many sites send when asked for an .xls file."""

import re
from html.parser import HTMLParser

from auctions.rulebook.imports.base import MOST_COLUMNS

_START = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|meta|style|body|div|table)\b", re.I)


def is_one(text: str) -> bool:
    return bool(_START.match(text))


def rows(text: str) -> list[list[str]]:
    parser = _Tables()
    parser.feed(text)
    return [[" ".join(cell.split()) for cell in row] for row in parser.rows]


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._open: int | None = None
        # For each column, the last row that a cell from above reaches down to, and that cell's row.
        self._spans: dict[int, tuple[int, int]] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self._open = None
        elif tag in ("td", "th") and self.rows and len(self.rows[-1]) < MOST_COLUMNS:
            self._start_cell(dict(attrs))
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += data

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        row, number = self.rows[-1], len(self.rows) - 1
        while (span := self._spans.get(len(row))) and span[1] < number <= span[0]:
            row.append(self.rows[span[1]][len(row)])
        across, down = (_span(attributes.get(name)) for name in ("colspan", "rowspan"))
        self._open = len(row)
        for _ in range(min(across, MOST_COLUMNS)):
            self._spans[len(row)] = (number + down - 1, number)
            row.append("")


def _span(text: str | None) -> int:
    return int(text) if text and re.fullmatch(r"[1-9][0-9]{0,5}", text) else 1
