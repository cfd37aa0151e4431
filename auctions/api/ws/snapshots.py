"""A snapshot as frames: narrowed to a filter, and split if it is large."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypeVar

from msgspec import structs

from auctions.api.ws import limits
from auctions.api.ws.frames import SnapshotPart, SplitSnapshot
from auctions.feeds.encoding import encode_json
from auctions.feeds.messages import Depth, Snapshot

T = TypeVar("T")


def snapshot_bodies(snapshot: Snapshot, symbols: frozenset[str]) -> list[bytes]:
    if symbols:
        snapshot = structs.replace(
            snapshot,
            books={symbol: depth for symbol, depth in snapshot.books.items() if symbol in symbols},
            orders=tuple(order for order in snapshot.orders if order.symbol in symbols),
            auctions=tuple(auction for auction in snapshot.auctions if auction.symbol in symbols),
        )
    whole = encode_json(snapshot)
    count = -(-len(whole) // limits.SNAPSHOT_PART_BYTES)
    if count == 1:
        return [whole]
    first, *rest = _split(snapshot, count)
    head = SplitSnapshot(**structs.asdict(snapshot) | structs.asdict(first))
    return [encode_json(frame) for frame in (head, *rest)]


def _split(snapshot: Snapshot, count: int) -> list[SnapshotPart]:
    levels = [
        (symbol, side, level)
        for symbol, depth in snapshot.books.items()
        for side, ladder in enumerate((depth.bids, depth.asks))
        for level in ladder
    ]
    return [
        SnapshotPart(
            itms=_share(snapshot.itms, index, count),
            accounts=_share(snapshot.accounts, index, count),
            books=_books(_share(levels, index, count)),
            orders=_share(snapshot.orders, index, count),
            auctions=_share(snapshot.auctions, index, count),
            more=index < count - 1,
        )
        for index in range(count)
    ]


def _share(items: Sequence[T], index: int, count: int) -> tuple[T, ...]:
    return tuple(items[len(items) * index // count : len(items) * (index + 1) // count])


def _books(levels: Sequence[tuple[str, int, Any]]) -> dict[str, Depth]:
    ladders: dict[str, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
    for symbol, side, level in levels:
        ladders[symbol][side].append(level)
    return {symbol: Depth(tuple(bids), tuple(asks)) for symbol, (bids, asks) in ladders.items()}
