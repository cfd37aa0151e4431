"""Which code page a file is in, when it is not Unicode.

charset-normalizer judges by a language's statistics, which takes sentences. A list of codes may have only a
name or two that are not ASCII, so the pages are first narrowed to those in which those words are spelt as
some language would spell them.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from charset_normalizer import from_bytes

# How much better the library must find a rarer page than a commoner one.
_MARGIN = 0.15
_LEAST_COHERENCE = 0.2
_SHARE_OF_WORDS = 0.6
_SHARE_OF_CHARACTERS = 0.85
_SAMPLE_BYTES = 2**15
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_SIGNS = "€£¥§©®™°±·«»„“”‘’–—…№\xa0\xad\u3000㈜・、。（）"
_LETTER = rf"[^\x00-\x40\x5b-\x60\x7b-\x7f{_SIGNS}]"
# A sign between two letters is taken into the word, which it spoils.
_WORD = re.compile(rf"{_LETTER}+(?:[€£¥§©®™°±·«»№]+{_LETTER}+)*")

_WESTERN = ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüº", "áâãàçéêíóôõúª", "àèéìíòóùú", "åäöé", "åæøé", "äöšž")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_CYRILLIC = ("абвгдеёжзийклмнопрстуфхцчшщъыьэюя", "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя")
_HEBREW = ("אבגדהוזחטיךכלםמןנסעףפץצקרשת",)
_GREEK = ("αάβγδεέζηήθιίϊκλμνξοόπρσςτυύϋφχψωώ",)


class CodePage(NamedTuple):
    codec: str
    label: str
    spells: Callable[[str], bool]


def _cased_naturally(word: str) -> bool:
    """An accented capital starts a word, or is among capitals."""
    pattern = _case_pattern(word)
    inside = [
        place for place, letter in enumerate(word) if place and letter.isupper() and not letter.isascii()
    ]
    return all("b" not in pattern[place - 1 : place + 2] for place in inside)


def _latin(*alphabets: str) -> Callable[[str], bool]:
    """An accent or two among plain letters, all of one language."""

    def spells(word: str) -> bool:
        accented = {letter.lower()[0] for letter in word if not letter.isascii()} - {"i"}
        among_plain = len(word) == 1 or (re.search("[A-Za-z]", word) and not re.search(r"[^A-Za-z]{4}", word))
        return bool(among_plain) and _cased_naturally(word) and any(accented <= set(a) for a in alphabets)

    return spells


def _script(*alphabets: str, never: str) -> Callable[[str], bool]:
    """All in one alphabet, but for Latin letters at either end, and without the pattern `never`."""

    def spells(word: str) -> bool:
        own = re.sub("^[A-Za-z]+|[A-Za-z]+$", "", word)
        cased = re.fullmatch("A+|A*b+|(?:Ab{2,})+", _case_pattern(own))
        whole = (own == word or len(own) >= 3) and not re.search(never, own.lower())
        return bool(cased) and whole and any(set(own.lower()) <= set(alphabet) for alphabet in alphabets)

    return spells


def _case_pattern(word: str) -> str:
    return "".join("A" if letter.isupper() else "b" for letter in word)


def _everyday(codec: str, *ranges: tuple[int, int]) -> Callable[[str], bool]:
    """East Asian standards keep the characters of everyday use in blocks of their own."""

    def spells(word: str) -> bool:
        codes = [int.from_bytes(char.encode(codec, "replace")) for char in word if not char.isascii()]
        common = [code for code in codes if any(low <= code <= high for low, high in ranges)]
        among_latin = len(codes) == 1 and re.search("[a-z]", word)
        return len(common) >= _SHARE_OF_CHARACTERS * len(codes) and not among_latin

    return spells


# The last pattern is what one Korean or Chinese character often looks like in Windows-1251.
_RUSSIAN = _script(*_CYRILLIC, never="(?:^|[аеиоуыэюяьъй])[ьъы]|[бвгджзклмнпрстфхцчшщ]й|^(?=.?[ёєії])..$")

# The commoner come first.
CODE_PAGES = (
    CodePage("windows-1252", "Windows-1252 (Western)", _latin(*_WESTERN)),
    CodePage("windows-1251", "Windows-1251 (Cyrillic)", _RUSSIAN),
    CodePage("windows-1250", "Windows-1250 (Central European)", _latin(*_CENTRAL)),
    CodePage("windows-1254", "Windows-1254 (Turkish)", _latin("çğıöşüâî")),
    CodePage("cp949", "CP949 (Korean)", _everyday("euc_kr", (0xB0A1, 0xC8FE))),
    CodePage("gb18030", "GB 18030 (Chinese)", _everyday("gb2312", (0xB0A1, 0xD7F9))),
    CodePage("cp932", "Shift JIS (Japanese)", _everyday("cp932", (0x8141, 0x8396), (0x889F, 0x9872))),
    CodePage("cp950", "Big5 (Chinese)", _everyday("cp950", (0xA440, 0xC67E))),
    CodePage("windows-1253", "Windows-1253 (Greek)", _script(*_GREEK, never="ς.")),
    CodePage("windows-1255", "Windows-1255 (Hebrew)", _script(*_HEBREW, never="[ךםןףץ].|.[כמנ]$")),
    CodePage("koi8-r", "KOI8-R (Cyrillic)", _RUSSIAN),
    CodePage("cp866", "CP866 (Cyrillic, DOS)", _RUSSIAN),
    CodePage("macintosh", "Mac Roman", _latin(*_WESTERN)),
    CodePage("cp850", "CP850 (Western, DOS)", _latin(*_WESTERN)),
)


def detect(content: bytes) -> str | None:
    """The codec, or None if the file does not say enough."""
    sample = sample_of(content)
    shares = {page.codec: _share_spelt(sample, page) for page in CODE_PAGES}
    best = max(shares.values())
    likely = [codec for codec, share in shares.items() if share == best >= _SHARE_OF_WORDS]
    if len(likely) == 1:
        return likely[0]
    matches = from_bytes(sample, cp_isolation=likely or None, preemptive_behaviour=False)
    if not likely:
        match = matches.best()
        return match.encoding if match and match.coherence >= _LEAST_COHERENCE else None
    merits = {str(match): match.coherence - match.chaos for match in matches}
    first, *rivals = [merits.get(sample.decode(codec), -_MARGIN) for codec in likely]
    return likely[1 + rivals.index(max(rivals))] if max(rivals) > first + _MARGIN else likely[0]


def sample_of(content: bytes) -> bytes:
    """The first distinct cells that are not ASCII. No code page has a separator as half of a character."""
    cells = (cell for cell in dict.fromkeys(re.split(rb'[\r\n\t,;"]', content)) if _NOT_ASCII.search(cell))
    sample = b"\n".join(cells)
    return sample if len(sample) <= _SAMPLE_BYTES else sample[:_SAMPLE_BYTES].rpartition(b"\n")[0]


def _share_spelt(sample: bytes, page: CodePage) -> float:
    try:
        words = {word for word in _WORD.findall(sample.decode(page.codec)) if not word.isascii()}
    except UnicodeDecodeError:
        return 0
    # A letter by itself could be in any alphabet.
    telling = [word for word in words if len(word.encode(page.codec)) > 1 or not page.spells(word)]
    if not telling:
        return 0 if words else 1
    return sum(map(page.spells, telling)) / len(telling)
