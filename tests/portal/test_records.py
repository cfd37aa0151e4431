"""“Why did I get this fill?”, for each part that a member can have played."""

import re

from tests.portal.market import text_of
from tests.support.secrecy import figures


def test_the_initiator_sees_every_step_with_its_arithmetic_and_the_improvement(market, signed_in):
    market.order("M2", "buy", 1, "0.95")
    market.order("M2", "sell", 1, "1.05")
    number = market.worked_example()

    response = signed_in().get(f"/auctions/rfc/{number}/")

    text = text_of(response)
    for line in (
        "BBO at the start 0.95 / 1.05",
        "Buy M100001 Client 100 of 100 0.985 150.00 650.00",
        "Sell M100002 100 of 100 1.02 200.00 700.00",
        "At most its quantity, 100 15 at 0.90 15 0 B",
        "At most 60% of 85 (the smaller remainder) = 51 51 at 1.00 66 0 C",
        "At most A + B = 15 + 51 = 66 20 at 1.10 66 20 D",
        "At most A + B − C = 15 + 51 − 20 = 46 46 at 1.00 66 66 E",
        "The smaller of 34 and 34 left = 34 34 at 1.00 100 100 F",
        "39 at 1.00 100 100 G",
    ):
        assert line in text
    assert not re.search(r"\bM[2-5](A|0000\d)?\b", text)


def test_a_responder_learns_why_but_not_who_nor_which_side_was_the_clients(market, signed_in):
    text = text_of(signed_in("M4").get(f"/auctions/rfc/{market.worked_example()}/"))
    assert "Sell M400002 1.00 90 of 100 Your price matched the cross price" in text
    assert not re.search(r"\bM[1235](A|0000\d)?\b|Client side|House side", text)


def test_a_user_confined_to_one_side_sees_only_that_side(market, signed_in):
    client = signed_in(accounts=["M100001"], confined=True)
    text = text_of(client.get(f"/auctions/rfc/{market.worked_example()}/"))
    assert "Buy M100001 100 of 100 0.985 150.00" in text
    assert not re.search("M100002|House side", text)


def test_an_unpublished_rfc_keeps_its_terms_and_responses_hidden_afterwards(market, signed_in):
    number = market.rfc(quantity=737, price="4.56", symbol="W200")
    market.respond("M2", "sell", 11, "4.99", "W200")
    market.end_period()
    texts = [text_of(signed_in(member).get(f"/auctions/rfc/{number}/")) for member in ("M1", "M2", "M3")]
    assert ["4.99" in figures(text) for text in texts] == [False, True, False]
    assert "Size Not published Cross price Not published" in texts[2]


def test_a_cross_shows_its_states_to_all_and_its_steps_to_its_sender(market, signed_in, venue):
    market.order("M2", "sell", 30, "1.00")
    number = market.cross()
    venue.advance(2000)

    sender, maker = (text_of(signed_in(member).get(f"/auctions/rcross/{number}/")) for member in ("M1", "M2"))

    assert "60% of 70 (the smaller remainder) = 42 42 at 1.00 72 42" in sender
    assert "The smaller of what they have left = 28 28 at 1.00 100 70" in sender
    assert re.search(
        "Pre-Cross began.*You sold 30 lots at 1.00.*The Cross state began.*The window closed", maker
    )
    assert not re.search("M10000|remainder", maker)


def test_a_stream_is_told_to_each_party_as_it_saw_it_and_to_nobody_else(market, signed_in):
    number = market.stream()
    market.quote("M2", number, ask="151")
    market.quote("M3", number, ask="152", auto_confirm=True)
    market.quote("M4", number, ask="157")
    market.send("M1", "rfs_accept", stream=number, side="buy", price="151")
    market.send("M2", "rfs_decline", stream=number, account="M200002")
    market.send("M1", "rfs_accept", stream=number, side="buy", price="152")

    pages = {member: signed_in(member).get(f"/auctions/rfs/{number}/") for member in ("M1", "M2", "M5")}

    consumer, decliner = text_of(pages["M1"]), text_of(pages["M2"])
    assert re.search("You accepted 151.*No trade took place.*You bought 50 lots at 152", consumer)
    assert "Best ask 151 (last look; best firm 152)" in consumer
    assert "157" not in figures(consumer) and "declined" not in consumer
    assert "You declined: no trade, and it counts as an offence" in decliner
    assert not figures(decliner) & {"152", "157"} and "Traded" not in decliner
    assert pages["M5"].status_code == 404


def test_a_running_auction_has_no_record_yet(market, signed_in):
    address = f"/auctions/rfc/{market.rfc()}/"
    assert "still running" in text_of(signed_in().get(address))
    assert signed_in("M2").get(address).status_code == 404


def test_an_auction_that_never_was_is_not_found(signed_in):
    for address in ["rfc/1", "book/1", f"rfs/{10**30}"]:
        assert signed_in().get(f"/auctions/{address}/").status_code == 404, address
