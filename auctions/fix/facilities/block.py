"""Negotiated blocks over FIX."""

from typing import get_args

from auctions.engine.records import block as c
from auctions.feeds.messages import block as m
from auctions.fix.facilities.base import FixFacility, NotSent

_WHY = "Blocks are reported and approved in the portal, over REST or on the socket."

FACILITY = FixFacility(
    "block",
    "N",
    not_offered=dict.fromkeys(get_args(c.Commands), _WHY),
    outbound=dict.fromkeys(get_args(m.Messages), NotSent(_WHY)),
)
