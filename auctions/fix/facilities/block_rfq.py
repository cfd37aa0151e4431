"""Block RFQ over FIX."""

from typing import get_args

from auctions.engine.records import block_rfq as c
from auctions.feeds.messages import block_rfq as m
from auctions.fix.facilities.base import FixFacility, NotSent

_WHY = "Requests are made and quoted in the portal, over REST or on the socket."

FACILITY = FixFacility(
    "block_rfq",
    "Q",
    not_offered=dict.fromkeys(get_args(c.Commands), _WHY),
    outbound=dict.fromkeys(get_args(m.Messages), NotSent(_WHY)),
)
