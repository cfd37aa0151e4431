"""A member's zip for one day."""

from datetime import date
from typing import IO
from zipfile import ZipFile

from auctions.clearing.models import AllocationLine, FeeCharge
from auctions.clearing.reports import blocks, moex, own
from auctions.clearing.reports.sheets import Scope, add_sheet, add_sheet_by_firm, safe_name
from auctions.feeds.viewer import Viewer
from participants.models import Account, Member

BY_FIRM = (moex.REQUESTS, moex.CONFIRMED_QUOTES, moex.LINKS)
BY_MEMBER = (own.TRADES, own.CONTRACTS, own.POSITIONS, own.CASH, own.PENALTIES)
# Only on a day that has their rows, so that a venue which uses neither gives the files that it always did.
WHEN_USED = ((own.ALLOCATIONS, AllocationLine), (own.FEES, FeeCharge))


def member_codes() -> list[str]:
    return list(Member.objects.order_by("code").values_list("code", flat=True))


def scope_of(viewer: Viewer, day: date, through: int) -> Scope:
    accounts = Account.objects.filter(member__code=viewer.member).values_list("code", "firm__code")
    return Scope(
        viewer, day, through, {code: firm for code, firm in accounts if viewer.owns(viewer.member, code)}
    )


def write_report(file: IO[bytes], viewer: Viewer, day: date, through: int) -> None:
    scope, member = scope_of(viewer, day, through), safe_name(viewer.member)
    with ZipFile(file, "w") as archive:
        for sheet in BY_FIRM:
            add_sheet_by_firm(archive, sheet, scope)
        add_sheet(archive, f"clients{member}00.csv", day, moex.CLIENTS.header, moex.CLIENTS.rows(scope))
        used = [sheet for sheet, model in WHEN_USED if scope.rows(model).exists()]
        used += [blocks.BLOCKS] if blocks.parts(scope).exists() else []
        for sheet in (*BY_MEMBER, *used):
            add_sheet(archive, f"{sheet.name}_{member}.csv", day, sheet.header, sheet.rows(scope))
