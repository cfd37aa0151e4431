"""From a file's bytes to its text."""

import codecs

from auctions.rulebook.imports import code_pages
from auctions.rulebook.imports.base import quoted, refusal

ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16"} | {
    page.codec: page.label for page in code_pages.CODE_PAGES
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 4096


def decode(content: bytes, hint: str = "") -> tuple[str, str]:
    """The text, and the encoding that it was in. A byte-order mark outranks the hint."""
    encoding = _marked(content) or _unmarked_utf16(content) or hint or _guess(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise refusal(f"{quoted(hint)} is not an encoding. Use one of: {', '.join(ENCODINGS)}.") from None
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise refusal(f"This is not {encoding} text. Save the file again as CSV UTF-8.", row) from None
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise refusal("This holds a NUL byte, so it is not text. Save the file as CSV or xlsx.", row)
    # Some DOS programs still end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding


def _marked(content: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits and separators have a zero for their high byte."""
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < len(sample) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(content: bytes) -> str:
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if b"\0" in content or _is_mostly_utf8(content) else _code_page(content)
    return "utf-8"


def _is_mostly_utf8(content: bytes) -> bool:
    """Such a file is damaged, or was joined from two, and no code page would read all of it."""
    cells = code_pages.sample_of(content).split(b"\n")
    whole = [cell for cell in cells if "\ufffd" not in cell.decode(errors="replace")]
    return len(whole) >= len(cells) / 2


def _code_page(content: bytes) -> str:
    if found := code_pages.detect(content):
        return found
    cell = code_pages.sample_of(content).partition(b"\n")[0]
    cyrillic, western = (quoted(cell.decode(page, "replace")) for page in ("cp1251", "cp1252"))
    raise refusal(
        f"The file's encoding is unclear: this row has {cyrillic} in Windows-1251, or {western} in "
        "Windows-1252. Save it as CSV UTF-8, or name its encoding (--encoding windows-1251).",
        content.count(b"\n", 0, content.index(cell)) + 1,
    )


def guess_note(content: bytes, encoding: str, hint: str) -> list[str]:
    """For a code page that was worked out: some of its text, for staff to check."""
    if hint or encoding.startswith("utf"):
        return []
    cells = code_pages.sample_of(content).decode(encoding, "replace").split("\n")[:3]
    return [
        f"The encoding was worked out from text such as {', '.join(map(quoted, cells))}. If that looks "
        "wrong, name the encoding (--encoding)."
    ]
