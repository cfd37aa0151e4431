"""The file that a clearing house would take: every member's contracts, positions and cash."""

from datetime import date
from typing import IO
from zipfile import ZipFile

from auctions.clearing.models import AllocationLine, Settlement
from auctions.clearing.models.fees import VENUE_ACCOUNT, VENUE_MEMBER
from auctions.clearing.reports import own
from auctions.clearing.reports.members import member_codes, scope_of
from auctions.clearing.reports.sheets import Scope, add_sheet
from auctions.feeds.viewer import Viewer


def write_handoff(file: IO[bytes], day: date, through: int) -> None:
    scopes = [scope_of(Viewer(member), day, through) for member in member_codes()]
    # The venue's own account has the other side of every fee, so that the cash adds up to zero.
    scopes.append(Scope(Viewer(VENUE_MEMBER), day, through, {VENUE_ACCOUNT: "exchange"}))
    sheets = [own.CONTRACTS, own.POSITIONS, own.CASH]
    if any(scope.rows(AllocationLine).exists() for scope in scopes):
        sheets.append(own.ALLOCATIONS)
    counts = {}
    with ZipFile(file, "w") as archive:
        for sheet in sheets:
            rows = ((*row, scope.viewer.member) for scope in scopes for row in sheet.rows(scope))
            name = f"{sheet.name}.csv"
            counts[name] = add_sheet(archive, name, day, [*sheet.header, "member"], rows)
        prices = (
            Settlement.objects.filter(day=day)
            .order_by("symbol")
            .values_list("day", "symbol", "price", "source")
        )
        header = ("trading_day", "symbol", "settlement_price", "source")
        counts["prices.csv"] = add_sheet(archive, "prices.csv", day, header, prices)
        manifest = [(day, name, count, through) for name, count in counts.items()]
        add_sheet(archive, "manifest.csv", day, ("trading_day", "file", "rows", "last_sequence"), manifest)
