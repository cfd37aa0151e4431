"""The marks as they stand, in any process."""

import asyncio
from datetime import date
from functools import lru_cache

from django.db import close_old_connections

from auctions.engine.state import MS
from auctions.pricing import stored
from auctions.pricing.inputs import Inputs
from auctions.pricing.listings import Listings
from auctions.pricing.marks import MINUTE_MS, Marks
from auctions.sequencer.gateway import Gateway, current


class _Latest:
    marks = Marks(Listings({}, {}, date.min), Inputs(), 0)


def marks() -> Marks:
    """Up to date. It reads the database, so it is for a view or a thread, and never for the event loop."""
    gateway = current()
    return _renew(gateway, gateway.read(lambda engine: Listings.of(engine.market)))


async def refresh(gateway: Gateway) -> Marks:
    """As `marks`, from the event loop."""
    listings = Listings.of(gateway.engine.market)

    def renew() -> Marks:
        close_old_connections()
        return _renew(gateway, listings)

    return await asyncio.to_thread(renew)


def latest() -> Marks:
    """What this process last worked out, without waiting."""
    return _latest_of(current()).marks


def _renew(gateway: Gateway, listings: Listings) -> Marks:
    """What has been worked out is kept for as long as nothing that it depends on changes."""
    holder, now_ms = _latest_of(gateway), gateway.now_ns() // MS
    last, inputs = holder.marks, stored.inputs(listings.day, listings.timezone)
    if listings.same_as(last.listings):
        if inputs == last.inputs and now_ms // MINUTE_MS == last.now_ms // MINUTE_MS:
            return last
        listings = last.listings
    else:
        listings.index_like(last.listings)
    holder.marks = renewed = Marks(listings, inputs, now_ms)
    return renewed


@lru_cache(maxsize=1)
def _latest_of(gateway: Gateway) -> _Latest:
    return _Latest()
