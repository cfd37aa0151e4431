"""Negotiated blocks, for staff."""

from collections.abc import Iterator

from auctions.engine import block
from auctions.engine.market import Market
from auctions.engine.records import block as e
from auctions.engine.state import MS
from auctions.rulebook.units import duration
from venue.facilities.base import LiveAuction, StaffFacility, Wording, words


def _reported(wording: Wording, report: e.BlockReported) -> Iterator[str]:
    arranger = wording.who(report.arranger.member, report.arranger.itm)
    terms = f"{report.quantity} {report.symbol} at {report.price:f}"
    yield f"Block {report.block} is reported{' late' * report.late} by {arranger}: {terms}"
    for entry in report.entries:
        who = wording.party(entry.party) if entry.party else wording.who(entry.member, entry.member)
        yield f"{who} {entry.side}s {entry.quantity}{'' if entry.party else ', once it approves'}"
    earlier = duration((report.at_ns - report.agreed_at_ns) // MS)
    yield f"Agreed {earlier} before this; to be approved by {wording.clock(report.ends_ns)}"
    if report.fair_price is not None:
        yield f"The market stands at {report.fair_price:f}"


def _approved(wording: Wording, approval: e.BlockApproved) -> Iterator[str]:
    party = approval.party
    yield f"Block {approval.block}: {wording.party(party)} approves, to {approval.side} {party.quantity}"


def _ended(wording: Wording, end: e.BlockEnded) -> Iterator[str]:
    by = f" by {wording.who(end.rejected_by, end.rejected_by)}" if end.rejected_by else ""
    why = f" ({words(end.cause)})" if end.outcome == "cancelled" else ""
    yield f"Block {end.block} ends: {end.outcome}{by}{why}"


def _running(market: Market) -> Iterator[LiveAuction]:
    for handle, waiting in block.waiting(market).items():
        report, approved = waiting.report, sum(entry.party is not None for entry in waiting.entries)
        state = f"{approved} of {len(waiting.entries)} approved"
        terms = (report.symbol, report.arranger.member, report.quantity, report.price)
        yield LiveAuction(int(handle), *terms, state, report.at_ns)


STAFF = StaffFacility(
    narration={e.BlockReported: _reported, e.BlockApproved: _approved, e.BlockEnded: _ended},
    steps={"approved": "approved by every party"},
    linked=frozenset({e.BlockReported, e.BlockEnded}),
    running=_running,
    count=lambda market: len(block.waiting(market)),
)
