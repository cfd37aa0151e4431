"""The description that each facility gives the feeds. `facilities/__init__.py` lists them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from auctions.engine.market import Market
from auctions.feeds.audiences import Audience
from auctions.feeds.messages import Message
from auctions.feeds.viewer import Viewer

# Messages, each with who may have it.
Routed = list[tuple[Audience, Message]]
Route = Callable[[Any], Routed]


@dataclass(frozen=True, kw_only=True)
class FacilityFeed:
    # For each of its events, who hears of it and as what.
    routes: Mapping[type, Route]
    # Its live auctions at a time, for a viewer's snapshot. Send them through `routes` wherever possible, so
    # that a snapshot cannot show more than the feed did. The caller keeps what the viewer may have.
    restate: Callable[[Market, Viewer, int], Iterable[tuple[Audience, Message]]] = (
        lambda market, viewer, now_ns: ()
    )
