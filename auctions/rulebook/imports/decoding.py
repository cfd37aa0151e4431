"""From a file's bytes to its text."""

import codecs
import re
from collections import Counter

from auctions.rulebook.imports.base import quoted, refusal

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "windows-1251": "Windows-1251 (Cyrillic)",
    "windows-1252": "Windows-1252 (Western)",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 4096
# Dashes, quotation marks, the no-break space and a few signs are the same in both code pages.
_SHARED = rb"\x85\x91-\x97\x99\xa0\xa7\xa9\xab\xad\xae\xb0\xb1\xb7\xbb"
_UNSHARED = re.compile(rb"[^\x00-\x7f" + _SHARED + rb"]")
_WORD = re.compile(rb"[^\x00-\x40\x5b-\x60\x7b-\x7f" + _SHARED + rb"]+")
# A Russian word is all high bytes; a Western one has an accent or two among plain letters.
_CYRILLIC = re.compile(rb"[A-Za-z]*[\xa8\xb8\xc0-\xff]{3,}[A-Za-z]*|[\xa8\xb8\xc0-\xff]{2}|\xb9")
_WESTERN = re.compile(
    rb"(?=.*[A-Za-z])(?!.*[\x80-\xff]{3})[A-Za-z\x8a\x8c\x8e\x9a\x9c\x9e\xc0-\xff]+|[\x80\xa3]"
)
_CAPITAL_INSIDE = re.compile(rb"[a-z][\x8a\x8c\x8e\xc0-\xde]")
_UTF8_LETTERS = re.compile(rb"\xc3[\x80-\xbf]|(?:[\xd0\xd1][\x80-\xbf]){2}")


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
        return "utf-8" if b"\0" in content or _UTF8_LETTERS.search(content) else _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    first = _UNSHARED.search(content)
    if first is None:
        return "windows-1252"
    words = {word for word in set(_WORD.findall(content)) if not word.isascii()}
    votes = Counter(_language(word) for word in words if len(word) > 1 or word in b"\x80\xa3\xb9")
    for encoding, count in votes.most_common(1):
        if encoding and count >= 0.75 * votes.total():
            return encoding
    word = next(found for found in _WORD.finditer(content) if found.end() > first.start())[0]
    cyrillic, western = (quoted(word.decode(page, "replace")) for page in ("cp1251", "cp1252"))
    raise refusal(
        f"The file's encoding is unclear: this row has {cyrillic} in Windows-1251, or {western} in "
        "Windows-1252. Save it as CSV UTF-8, or name its encoding (--encoding windows-1251).",
        content.count(b"\n", 0, first.start()) + 1,
    )


def _language(word: bytes) -> str | None:
    if _CYRILLIC.fullmatch(word):
        return "windows-1251"
    return "windows-1252" if _WESTERN.fullmatch(word) and not _CAPITAL_INSIDE.search(word) else None
