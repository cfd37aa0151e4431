"""Where Request for Stream's reports were in 1.0.0."""

from auctions.feeds import messages as m
from auctions.fix.facilities.rfs_reports import OUTBOUND, stream_name
from auctions.fix.facilities.rfs_reports import StreamMessage as StreamNews
from auctions.fix.protocol.dictionary import Message

__all__ = ["StreamNews", "report", "stream_name"]


def report(news: m.Message) -> Message | None:
    outbound = OUTBOUND.get(type(news))
    return next(iter(outbound.render(news))) if outbound and outbound.render else None
