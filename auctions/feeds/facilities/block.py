"""Who hears what of a negotiated block. Each party learns its own side, and nothing of any other."""

from collections.abc import Iterator

from auctions.engine import block
from auctions.engine.market import Market
from auctions.engine.records import block as e
from auctions.engine.state import MS
from auctions.feeds.audiences import Audience, Owner
from auctions.feeds.facility import FacilityFeed, Routed
from auctions.feeds.messages import Message
from auctions.feeds.messages import block as m
from auctions.feeds.viewer import Viewer


def _arranger(arranger: e.Arranger) -> Owner:
    return Owner(arranger.member, sender_accounts=arranger.accounts)


def _named(member: str) -> Owner:
    """An entry with no account yet could be any client's, so no confined viewer hears of it."""
    return Owner(member, sender_accounts=None)


def _reported(event: e.BlockReported) -> Routed:
    arranger, where = event.arranger, (event.at_ns // MS, event.block, event.symbol)
    times = (event.agreed_at_ns // MS, event.ends_ns // MS, event.late)
    entries = tuple(
        m.ReportedEntry(each.member, each.side, each.quantity, each.party.account if each.party else None)
        for each in event.entries
    )
    return [
        (
            _arranger(arranger),
            m.BlockReported(*where, arranger.itm, arranger.id, event.price, event.quantity, entries, *times),
        ),
        *(
            (
                _named(each.member),
                m.BlockAlleged(
                    *where, arranger.member, each.side, event.price, each.quantity, *times, each.legs
                ),
            )
            for each in event.entries
            if each.party is None
        ),
    ]


def _approved(event: e.BlockApproved) -> Routed:
    party, where = event.party, (event.at_ns // MS, event.block, event.symbol)
    return [
        (_arranger(event.arranger), m.BlockApproved(*where, party.member)),
        (_named(party.member), m.BlockApproved(*where, party.member, party.account, party.itm, party.id)),
    ]


def _ended(event: e.BlockEnded) -> Routed:
    what = (event.at_ns // MS, event.block, event.symbol, event.outcome)
    others = (each.member for each in event.entries if each.member != event.arranger.member)
    return [
        (_arranger(event.arranger), m.BlockEnded(*what, event.rejected_by)),
        *((_named(member), m.BlockEnded(*what)) for member in others),
    ]


def _restate(market: Market, viewer: Viewer, now_ns: int) -> Iterator[tuple[Audience, Message]]:
    for waiting in block.waiting(market).values():
        report = waiting.report
        yield from _reported(report)
        for each in waiting.entries:
            if each.party and each.member != report.arranger.member:
                yield from _approved(
                    e.BlockApproved(
                        now_ns, report.block, report.symbol, report.arranger, each.party, each.side
                    )
                )


FEED = FacilityFeed(
    routes={e.BlockReported: _reported, e.BlockApproved: _approved, e.BlockEnded: _ended}, restate=_restate
)
