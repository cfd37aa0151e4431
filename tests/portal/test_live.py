"""What is pushed to a screen, and what is not."""

import asyncio
import re

import pytest

from auctions.feeds.viewer import Viewer
from auctions.portal.live import board as boards
from auctions.portal.live import standing_counts
from auctions.portal.live.board import Board
from auctions.portal.live.layouts import layout
from auctions.portal.live.renderer import Renderer
from participants.access import of_user
from tests.portal.market import words
from tests.support.people import make_user
from tests.support.secrecy import figures
from tests.support.server import wait_for


@pytest.fixture(autouse=True)
def no_earlier_fills(monkeypatch):
    # They are read on a thread, which cannot see this test's transaction.
    monkeypatch.setattr(boards, "_fills_today", lambda viewer: [])
    monkeypatch.setattr(standing_counts, "by_member", dict)


class Page:
    def __init__(self, venue, member, query, **powers):
        access = of_user(make_user(member, **powers))
        self.venue, arrange = venue, layout(access, query)
        self.board = venue.call(Board, venue.gateway, Viewer.of(access), lambda urgent: None)
        wait_for(self.board.recalled.done)
        self.screen = arrange(self.board)
        self.first = self.frame()

    def frame(self):
        def draw():
            self.screen.pending.add(self.board.catch_up())
            return self.screen.frame(self.board.view(), True)

        return self.venue.call(draw)


@pytest.fixture
def page(market, venue):
    def page(member, screen="trade", symbol="C160", **powers):
        return Page(
            venue, member, {"screen": screen, "symbol": symbol, "account": f"{member}00002"}, **powers
        )

    return page


def regions(frame):
    return dict(re.findall(r'<div id="([\w-]+)" hx-swap-oob.*?<template>(.*?)</template>', frame, re.S))


def test_only_the_rows_that_changed_are_sent(market, page):
    for price in ("0.90", "0.91"):
        market.order("M2", "buy", 5, price)
    watcher = page("M1")

    market.order("M2", "buy", 5, "0.80")
    assert {name: words(html) for name, html in regions(watcher.frame()).items()} == {"book": "5 0.80"}
    market.order("M2", "buy", 5, "150", "F1")
    assert watcher.frame() == ""


def test_hidden_activity_sends_no_frame_at_all(market, page):
    market.rfc()
    stream = market.stream()
    market.quote("M2", stream, bid="149")
    initiator, rival, bystander = page("M1"), page("M3", "desk"), page("M4")

    market.respond("M2", "sell", 37, "0.93")
    market.quote("M2", stream, ask="153")

    assert (rival.frame(), bystander.frame()) == ("", "")
    consumer_sees = initiator.frame()
    assert figures(consumer_sees) & {"153", "0.93"} == {"153"}
    assert "M2" not in consumer_sees
    assert "149" in figures(initiator.first) - figures(rival.first)


def test_an_unpublished_rfc_shows_its_terms_to_its_initiator_alone(market, page):
    early = page("M2", symbol="W200")
    market.rfc(quantity=737, price="4.56", symbol="W200")
    assert "737 lots at 4.56" in words(page("M1").first)
    for frame in (early.frame(), page("M3").first):
        assert "Price and size are not published" in frame
        assert not figures(frame) & {"737", "4.56"}


def test_a_confined_user_is_pushed_only_its_own_accounts(market, page):
    client = page("M1", accounts=["M100001"], confined=True)
    market.rfc()
    market.end_period()
    frame = client.frame()
    assert "M100002" not in frame
    assert re.findall("Buy|Sell", words(regions(frame)["fills"])) == ["Buy"]


def test_a_page_opened_in_mid_auction_shows_what_an_earlier_one_does(market, page):
    early = page("M1")
    market.rfc()
    market.rfc()
    market.quote("M2", market.stream(), bid="149", ask="151")
    assert regions(early.frame())["auctions"] == regions(page("M1").first)["auctions"] != ""


def test_a_finished_auction_lingers_longer_for_those_who_took_part(market, page, venue):
    initiator, bystander = page("M1"), page("M2")
    market.cross()
    venue.advance(1000)
    assert "Bought 100 Sold 100" in words(initiator.frame())
    assert "Closed" in words(bystander.frame())
    gone = 'id="auctions" hx-swap-oob="pieces" data-order=""'

    venue.advance(5000)
    assert (gone in bystander.frame(), initiator.frame()) == (True, "")
    venue.advance(25_000)
    assert gone in initiator.frame()


def test_what_a_member_typed_stays_text(market, page):
    market.order("M1", "buy", 1, "0.50", id='"><img src=x>')
    assert 'value="&quot;&gt;&lt;img src=x&gt;"' in page("M1").first


class Outlet:
    busy = False

    def __init__(self):
        self.frames = []
        self.show = self.frames.append


def test_a_last_look_is_shown_even_while_the_renderer_rests(market, venue, monkeypatch):
    async def rest_for_ever(self):
        await asyncio.Event().wait()

    monkeypatch.setattr(Renderer, "_run", rest_for_ever)
    access, renderer, desk = of_user(make_user("M2")), Renderer(venue.gateway), Outlet()
    arrange = layout(access, {"screen": "desk", "account": "M200002"})
    board = venue.run(renderer.board(Viewer.of(access)))
    desk.screen = arrange(board)
    venue.call(renderer.attach, board, desk)
    stream = market.stream()
    market.quote("M2", stream, ask="153")
    assert desk.frames == []

    market.send("M1", "rfs_accept", stream=stream, side="buy", price="153")
    assert "Confirm ask" in words(regions(wait_for(lambda: desk.frames)[0])["streams"])


def test_a_slow_page_holds_up_no_other_and_then_gets_only_the_latest(market, venue):
    access, renderer = of_user(make_user("M1")), Renderer(venue.gateway)
    arrange = layout(access, {"screen": "trade", "symbol": "C160"})
    board, slow, quick = venue.run(renderer.board(Viewer.of(access))), Outlet(), Outlet()
    slow.busy = True
    for outlet in (slow, quick):
        outlet.screen = arrange(board)
        venue.call(renderer.attach, board, outlet)

    market.order("M2", "buy", 5, "0.71", id="passing")
    wait_for(lambda: any("0.71" in frame for frame in quick.frames))
    market.send("M2", "amend", target="passing", price="0.72")
    wait_for(lambda: any("0.72" in frame for frame in quick.frames))
    assert slow.frames == []
    slow.busy = False

    assert words(regions(wait_for(lambda: slow.frames)[0])["book"]) == "5 0.72"
