"""The cells of .xls, .xlsb and .ods workbooks, read by calamine in a process of its own.

calamine holds a whole sheet as a dense grid, so a small file with one stray cell far away can ask for
gigabytes, and it aborts when it cannot have them. That must not take the venue with it.
"""

import io
import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
MOST_MEMORY_BYTES = 2**30
MOST_SECONDS = 120


def is_one(content: bytes) -> bool:
    if content.startswith(COMPOUND_FILE):
        return True
    with suppress(zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
        return "content.xml" in names or "xl/workbook.bin" in names
    return False


class Workbook:
    """As `workbooks.Workbook`. Raises ValueError if the file cannot be read within the limits."""

    def __init__(self, content: bytes) -> None:
        command = [sys.executable, "-P", __file__]
        try:
            done = subprocess.run(
                command, input=content, capture_output=True, timeout=MOST_SECONDS, check=True
            )
        except subprocess.SubprocessError as error:
            raise ValueError("calamine could not read the workbook.") from error
        self.sheets, self.visible = pickle.loads(done.stdout)

    def rows(self, title: str) -> Iterator[list[Any]]:
        return iter(self.sheets[title])


def _convert() -> None:
    """Read a workbook from standard input, and write its sheets and the titles of the visible ones."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY_BYTES, MOST_MEMORY_BYTES))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    listed = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {
        sheet.name: workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        for sheet in listed
    }
    visible = [sheet.name for sheet in listed if sheet.visible == SheetVisibleEnum.Visible]
    pickle.dump((sheets, visible), sys.stdout.buffer)


if __name__ == "__main__":
    _convert()
