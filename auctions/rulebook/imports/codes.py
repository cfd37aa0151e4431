"""The codes that exchanges and brokers use for futures, calls and puts."""

import re
from collections.abc import Mapping
from typing import Any

from auctions.rulebook.imports.base import quoted

# An option whose side is in another column, and anything that is neither a future nor an option.
OPTION, OTHER = "option", "other"

_SPELLINGS = {
    "future": "future futures fut f futidx futstk futcom futcur futivx futirc futirt futblt futbas futenr "
    "idf stf cdf cof фьючерс 선물",
    "call": "call calls c ce ca calloption колл 콜",
    "put": "put puts p pe pa putoption пут 풋",
    OPTION: "option options opt o oof fop ooc optidx optstk optfut optcur optcom optirc ido sto cdo fuo "
    "опцион 옵션",
    OTHER: "eq equity stk stock cs etf index idx ind cash spot bond fwd spread mleg combo bag",
}
KINDS = {code: kind for kind, codes in _SPELLINGS.items() for code in codes.split()}
# An ISO 10962 (CFI) code starts with F for a future, OC for a call and OP for a put.
_CFI = {"future": r"F[FCX][A-Z][CPNX][SNX]X", "call": r"OC[AEBX][A-Z]{3}", "put": r"OP[AEBX][A-Z]{3}"}
_NO_SIDE = frozenset({"", "xx", "na", "none", "american", "european"})


def kind(text: str) -> str:
    """Raises ValueError for a code that is not known."""
    found = KINDS.get(_plain(text)) or next((k for k, cfi in _CFI.items() if re.fullmatch(cfi, text)), None)
    if found is None:
        raise ValueError(f"{quoted(text)} is not one of: future, call, put.")
    return found


def option_side(text: str) -> str | None:
    return None if _plain(text) in _NO_SIDE else kind(text)


def put_or_call(text: str) -> str | None:
    """FIX's field of that name is 0 for a put and 1 for a call."""
    return {"0": "put", "1": "call"}.get(text) or option_side(text)


def kind_of(row: Mapping[str, Any]) -> str | None:
    """What a row's columns say together. Raises ValueError if they disagree."""
    given, side = row.get("kind"), row.get("option_type") or row.get("put_or_call")
    # Some files fill in the side on every row, so it counts only where the row may be an option.
    if given in (None, OPTION):
        return side or given
    if given in ("call", "put") and side in ("call", "put") and given != side:
        raise ValueError(f"This is a {given} in one column and a {side} in another.")
    return given


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())
