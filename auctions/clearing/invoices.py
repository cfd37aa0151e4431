"""A member's fees for one month. It is read from the register, so it always equals the sum of its fills."""

import re
from calendar import monthrange
from collections.abc import Iterator
from datetime import date
from tempfile import TemporaryFile
from typing import Literal

from django.db.models import QuerySet
from msgspec import Struct
from msgspec.structs import astuple

from auctions.clearing import days, fees, follower, queries
from auctions.clearing.fees import FeeTotal
from auctions.clearing.models import FeeCharge
from auctions.clearing.reports.downloads import Download
from auctions.clearing.reports.sheets import Row, safe_name, timestamp, values, write_csv
from auctions.feeds.viewer import Viewer

CSV_HEADER = (
    "invoice", "trading_day", "booked_at", "account", "kind", "trade", "facility", "product", "symbol",
    "side", "quantity", "amount", "currency",
)  # fmt: skip


class NoInvoice(Exception):
    pass


class InvoiceMonth(Struct, frozen=True):
    """`month` is written YYYY-MM. An invoice is provisional until its month has ended."""

    month: str
    number: str
    status: Literal["provisional", "final"]
    from_day: date
    to_day: date


class InvoiceLine(FeeTotal, kw_only=True):
    account: str
    product: str
    facility: str


class Invoice(InvoiceMonth, frozen=True):
    """A positive amount is owed by the member. A key that is confined gets only its own accounts' part."""

    member: str
    whole_member: bool
    lines: list[InvoiceLine]
    totals: list[FeeTotal]


def months(viewer: Viewer) -> list[InvoiceMonth]:
    """Every month since the venue's first trading day, newest first."""
    reached = follower.catch_up()
    day = days.today()
    earliest, found = (days.first_day() or day).replace(day=1), []
    while day >= earliest:
        first, last = day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1])
        # By the journal's day, since only that tells that no more can be booked to the month.
        ended = reached.day is not None and reached.day > last
        number = f"{viewer.member}-{first:%Y%m}"
        found.append(InvoiceMonth(f"{first:%Y-%m}", number, "final" if ended else "provisional", first, last))
        day = first - days.DAY
    return found


def month_of(viewer: Viewer, text: str) -> InvoiceMonth:
    if not re.fullmatch(r"[0-9]{4}-[0-9]{2}", text):
        raise NoInvoice("Give the month as YYYY-MM.")
    listed = months(viewer)
    for each in listed:
        if each.month == text:
            return each
    raise NoInvoice(f"There is no invoice for {text}: they run from {listed[-1].month} to {listed[0].month}.")


def fees_of(viewer: Viewer, month: InvoiceMonth) -> QuerySet[FeeCharge]:
    # A list of days lets the database seek each in the index, rather than read every member's month.
    return queries.owned(FeeCharge, viewer).filter(day__in=days.between(month.from_day, month.to_day))


def invoice(viewer: Viewer, month: InvoiceMonth) -> Invoice:
    parts = fees.totals(fees_of(viewer, month), "account", "product", "facility")
    lines = [
        InvoiceLine(*astuple(total), account=account, product=product, facility=facility)
        for (account, product, facility, _), total in parts.items()
    ]
    totals = list(fees.regrouped(parts).values())
    return Invoice(
        month.month,
        month.number,
        month.status,
        month.from_day,
        month.to_day,
        viewer.member,
        viewer.accounts is None,
        lines,
        totals,
    )


def download(viewer: Viewer, month: InvoiceMonth) -> Download:
    """One row for each fill that had a fee, and each refund."""
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_csv(file, CSV_HEADER, _rows(viewer, month))
    file.seek(0)
    return Download(file, f"invoice-{safe_name(month.number)}.csv")


def _rows(viewer: Viewer, month: InvoiceMonth) -> Iterator[Row]:
    columns = "day at_ns account kind trade facility product symbol side quantity amount currency"
    for day, at_ns, *rest in values(fees_of(viewer, month).order_by("id"), columns):
        yield month.number, day, timestamp(at_ns), *rest
