"""What the registers hold of blocks, against what each member's feed told it."""

from collections import Counter

import pytest

from auctions.clearing import follower, queries, runs
from auctions.clearing.models import BlockQuote
from auctions.clearing.scorecards import scorecard
from auctions.clearing.verification import verify
from auctions.engine.core import Engine
from auctions.engine.events import Trade
from auctions.feeds.explain.block_rfq import result
from auctions.feeds.messages import Fill, block, block_rfq
from auctions.feeds.viewer import Viewer
from tests.clearing.market import MONDAY
from tests.clearing.test_registers import everything
from tests.support.blocks import BlockFlow
from tests.support.flow import MEMBERS
from venue.console.whatif.comparison import compare
from venue.console.whatif.replay import Proposal, replay


class QuietFlow(BlockFlow):
    """With no restarts, so that a listener hears the whole of it."""

    def _instruction(self, market):
        item = super()._instruction(market)
        return self._instruction(market) if type(item).__name__ == "Restart" else item


def by_handle(messages, kind, field):
    return {int(getattr(each, field)): each for each in messages if isinstance(each, kind)}


def check_blocks(viewer, heard):
    reported, alleged, ended = (
        by_handle(heard, kind, "block")
        for kind in (block.BlockReported, block.BlockAlleged, block.BlockEnded)
    )
    rows = list(queries.auctions(viewer).filter(facility="block"))
    assert {row.auction for row in rows} == {*reported, *alleged}
    for row in rows:
        told = reported.get(row.auction) or alleged[row.auction]
        own = sum(each.quantity for each in getattr(told, "entries", ()) if each.account == row.account)
        assert row.quantity == (own if row.role == "party" and own else told.quantity)
        assert (row.price, row.cause) == (told.price, ended[row.auction].outcome)
    return Counter(row.cause for row in rows)


def check_requests(viewer, heard):
    opened, ended = (
        by_handle(heard, kind, "request") for kind in (block_rfq.BlockRfqOpened, block_rfq.BlockRfqEnded)
    )
    fills = [each for each in heard if isinstance(each, Fill) and each.facility == "block_rfq"]
    rows = list(queries.auctions(viewer).filter(facility="block_rfq"))
    for row in rows:
        own = [fill for fill in fills if (fill.auction, fill.account) == (row.auction, row.account)]
        lots = sum(fill.quantity for fill in own)
        if lots == row.quantity:
            assert row.price == pytest.approx(sum(fill.price * fill.quantity for fill in own) / lots)
        else:
            assert row.price is None
        if row.role == "provider":
            assert (row.consumer, row.providers, row.cause) == (opened[row.auction].consumer, (), None)
            assert row.get_result_display() == result(ended[row.auction], bool(own))
    assert scorecard(viewer, MONDAY, MONDAY).blocks.provider.requests == len(opened)
    quotes = queries.block_quotes(viewer)
    assert quotes.count() == sum(isinstance(each, block_rfq.BlockRfqQuoted) for each in heard)
    return Counter(row.result for row in rows)


def test_a_members_history_holds_what_it_was_told_and_no_more(unlisted):
    flow = QuietFlow(1)
    unlisted.define(*flow.definitions())
    heard = {member: unlisted.listen(Viewer(member)) for member in MEMBERS}
    for step in range(900):
        gap_ms, item = flow.next_input(unlisted.engine.market)
        unlisted.advance(gap_ms)
        unlisted.ask(item)
        if step % 23 == 0:
            follower.catch_up()
    unlisted.advance(10_000)
    runs.clear("evening")
    assert verify().problems == []

    seen = Counter()
    for member, messages in heard.items():
        seen += check_blocks(Viewer(member), messages) + check_requests(Viewer(member), messages)
    assert all(seen[each] for each in ("traded", "rejected", "lapsed", "won", "no_trade")), seen
    trades = [
        each for entry in unlisted.journal.entries() for each in entry.events if isinstance(each, Trade)
    ]
    assert not BlockQuote.objects.filter(status="working").exists()
    assert sorted(BlockQuote.objects.filter(status="traded").values_list("request", "filled")) == sorted(
        (trade.auction, trade.quantity) for trade in trades if trade.facility == "block_rfq"
    )

    followed = everything()
    follower.rebuild()
    assert everything() == followed

    unchanged = compare(*replay(Engine(), unlisted.journal.entries(), 1, Proposal()))
    auctions = {
        (trade.facility, trade.auction) for trade in trades if trade.facility != "book" and trade.auction
    }
    assert (unchanged.auction_count, unchanged.changed_count) == (len(auctions), 0)
