"""Shares as people type or paste them: a holder, and lots or a percentage."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.core.exceptions import ValidationError

from auctions.engine.parsing import MAX_TEXT
from auctions.engine.records.post_trade import Allocate
from auctions.portal.tickets.numbers import read_quantity
from participants.models import Account, Member

MOST_SHARES = Allocate.max_entries
MOST_PASTED = 50_000

_PERCENT = re.compile(r"(\d{1,3})(?:[.,](\d{1,6}))?\s*%", re.ASCII)
_HOLDER_THEN_SHARE = re.compile(r"([^\s,]+)[\s,]*(.*)")


class Row(NamedTuple):
    """As typed. `holder` is the code of an account, or of another member."""

    holder: str
    share: str


def typed_rows(holders: Sequence[str], shares: Sequence[str]) -> list[Row]:
    """The rows that are not blank."""
    rows = [Row(holder.strip(), share.strip()) for holder, share in zip(holders, shares, strict=False)]
    rows = [row for row in rows if any(row)]
    if len(rows) > MOST_SHARES:
        raise ValidationError(f"That is {len(rows)} shares. Allocate at most {MOST_SHARES} at a time.")
    if any(len(cell) > MAX_TEXT or "\x00" in cell for row in rows for cell in row):
        raise ValidationError(f"A code or a share is plain text of at most {MAX_TEXT} characters.")
    return rows


def pasted_rows(text: str) -> list[Row]:
    """A spreadsheet's cells, or lines of a CSV file: the holder first, and the share last."""
    if len(text) > MOST_PASTED:
        raise ValidationError(f"That is too much text. Paste at most {MOST_SHARES} rows.")
    cells = [found for line in text.lstrip("\ufeff").splitlines() if (found := _cells(line))]
    if cells and len(cells[0]) > 1 and not any(map(str.isdigit, cells[0][-1])):
        del cells[0]  # A row of headings.
    return typed_rows([each[0] for each in cells], [each[-1] if len(each) > 1 else "" for each in cells])


def _cells(line: str) -> list[str]:
    line = line.replace('"', "")
    if "\t" in line or ";" in line:
        cells = re.split(r"[\t;]", line)
    else:
        cells = list(found.groups()) if (found := _HOLDER_THEN_SHARE.search(line)) else []
    return [cell.strip() for cell in cells if cell.strip()]


def holders_of(rows: Sequence[Row]) -> list[tuple[str, str]]:
    """For each row, `member` or `account`, and the code, which may have been typed in lower case."""
    typed = {row.holder for row in rows}
    members = Member.objects.filter(code__in=typed | set(map(str.upper, typed)))
    codes = set(members.values_list("code", flat=True))
    as_typed = codes | set(Account.objects.filter(code__in=typed).values_list("code", flat=True))
    found = (row.holder if row.holder in as_typed else row.holder.upper() for row in rows)
    return [("member" if code in codes else "account", code) for code in found]


def lots_of(rows: Sequence[Row], available: int) -> list[int]:
    """Percentages are of `available`. Their odd lots go to the largest remainders, then to the first rows."""
    shares = [_read(row) for row in rows]
    exact = {
        place: Fraction(share) * available / 100
        for place, share in enumerate(shares)
        if isinstance(share, Decimal)
    }
    if (percent := sum(share for share in shares if isinstance(share, Decimal))) > 100:
        raise ValidationError(f"The percentages add up to {percent}%, which is more than there is.")
    lots = [int(exact.get(place, share)) for place, share in enumerate(shares)]
    odd = int(sum(exact.values()) + Fraction(1, 2)) - sum(lots[place] for place in exact)
    for place in sorted(exact, key=lambda place: -(exact[place] % 1))[:odd]:
        lots[place] += 1
    return lots


def _read(row: Row) -> int | Decimal:
    """Lots as a whole number, and a percentage as a decimal."""
    if not row.holder:
        raise ValidationError(f"The share of {row.share} has no account or member.")
    if percent := _PERCENT.fullmatch(row.share):
        return Decimal(f"{percent[1]}.{percent[2]}" if percent[2] else percent[1])
    try:
        return 0 if row.share == "0" else read_quantity(row.share)
    except ValidationError:
        raise ValidationError(f"For {row.holder}, give whole lots or a percentage: 40, or 25%.") from None
