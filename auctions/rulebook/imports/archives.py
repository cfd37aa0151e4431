"""Downloads that come as one file in a zip or gzip archive."""

import gzip
import io
import zipfile
from typing import IO

from auctions.rulebook import units
from auctions.rulebook.imports.base import MOST_BYTES, TOO_LARGE, quoted, refusal
from auctions.rulebook.imports.workbooks import DAMAGE

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
# A workbook is a zip archive too, and has one of these.
_WORKBOOK_PARTS = frozenset({"[Content_Types].xml", "mimetype", "content.xml"})


def unpacked(content: bytes) -> tuple[bytes, str]:
    """The file inside, and words that say so. Anything else is returned as it is."""
    try:
        if content.startswith(GZIP):
            return _bounded(gzip.GzipFile(fileobj=io.BytesIO(content))), ", from a gzip archive"
        if not content.startswith(ZIP) or not zipfile.is_zipfile(io.BytesIO(content)):
            return content, ""
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if not names or _WORKBOOK_PARTS.intersection(names):
            return content, ""
        if len(names) > 1:
            raise refusal(
                f"The archive holds {units.some([*map(quoted, names)])}. Unpack it, and import one."
            )
        return _bounded(archive.open(names[0])), f", from {quoted(names[0])} in a zip archive"
    except DAMAGE as error:
        raise refusal("The archive is damaged, or has a password. Unpack it, and import the file.") from error


def _bounded(file: IO[bytes] | gzip.GzipFile) -> bytes:
    with file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise refusal(TOO_LARGE)
    return content
