"""Allocations and give-ups over FIX."""

from typing import get_args

from auctions.engine.records import post_trade as c
from auctions.feeds.messages import post_trade as m
from auctions.fix.facilities.base import NotSent

_WHY = "Fills are allocated in the portal, over REST or on the socket."

INBOUND: dict[type, str] = dict.fromkeys(get_args(c.Commands), _WHY)
OUTBOUND: dict[type, NotSent] = dict.fromkeys(get_args(m.Messages), NotSent(_WHY))
