"""Where the notices were in 1.0.0."""

from auctions.feeds import messages as m
from auctions.fix import tables
from auctions.fix.facilities.base import Outbound
from auctions.fix.facilities.rfc import RfcMessage as RfcNews
from auctions.fix.protocol.dictionary import Message
from auctions.fix.reports.books import levels
from auctions.fix.reports.general import OUTBOUND

__all__ = ["AuctionNews", "RfcNews", "auction", "general", "levels"]

AuctionNews = RfcNews | m.RfqNotice | m.CrossState


def auction(news: m.Message) -> list[Message]:
    outbound = tables.messages()[type(news)]
    return list(outbound.render(news)) if isinstance(outbound, Outbound) and outbound.render else []


def general(news: m.Message) -> Message | None:
    return next(iter(auction(news)), None) if type(news) in OUTBOUND else None
