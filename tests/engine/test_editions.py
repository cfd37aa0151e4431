"""Each correction of the rules, under the edition before it and under its own."""

import pytest

from auctions.engine import editions
from auctions.engine import events as e
from auctions.engine.core import Engine
from auctions.engine.inputs import Define, Disconnect, Restart
from auctions.engine.reference import Member
from auctions.engine.snapshots import same_state
from tests.engine.floor import Floor, account

CLIENT, HOUSE = ({"accounts": (account(name),)} for name in ("M1c", "M1"))


def then_and_now(play, **options):
    floors = [Floor(**options), Floor(**options)]
    floors[0].market.edition = editions.FIRST
    return [play(floor) for floor in floors]


def test_a_journal_is_in_the_first_edition_until_a_restart_names_another():
    engine = Engine()
    engine.apply(1, Restart())
    engine.apply(2, Define((Member("M1"),)))
    assert Engine.load(engine.dump()).market.edition == editions.FIRST
    assert engine.apply(3, Restart(editions.CURRENT))[1] == [e.EditionStarted(3, editions.CURRENT)]
    assert engine.apply(4, Restart(editions.CURRENT))[1] == engine.apply(5, Restart())[1] == []
    assert Engine.load(engine.dump()).market.edition == editions.CURRENT
    with pytest.raises(ValueError, match="no edition"):
        engine.apply(6, Restart(editions.CURRENT + 1))


def test_snapshots_are_compared_by_meaning():
    def after(**fields):
        floor = Floor()
        floor.order("M1", "buy", 1, "1.00", **fields)
        return floor.engine.dump()

    said, left_out = after(tif="".join("day")), after()
    assert same_state(said, left_out)
    assert not same_state(said, after(symbol="Y"))


@pytest.mark.parametrize(
    ("session", "causes"),
    [
        ("provider", [("lapsed", "requested"), ("disconnect", "requested")]),
        ("consumer", [("lapsed", "expired"), ("lapsed", "disconnect")]),
    ],
)
def test_a_disconnect_in_a_last_look_is_recorded_as_one_and_still_costs_its_point(session, causes):
    def play(floor):
        floor.open(envelope={"session": "consumer"})
        floor.quote("M2", ask="1.00", envelope={"session": "provider"})
        floor.accept("1.00")
        floor.apply(Disconnect(session))
        floor.at(200).send("M1", "rfs_close", stream=1)
        assert floor.points == {"M2": 1}
        return floor.of(e.QuoteRemoved)[0].cause, floor.of(e.StreamEnded)[0].cause

    assert then_and_now(play) == causes


def test_a_stream_s_trade_is_under_the_itm_that_accepted():
    def play(floor):
        floor.open(id="request")
        floor.quote("M2", ask="1.00", auto_confirm=True)
        floor.accept("1.00", who="M1B", id="accept")
        return [(trade.buy.itm, trade.buy.id) for trade in floor.of(e.Trade)]

    assert then_and_now(play) == [[("M1A", "request")], [("M1B", "accept")]]


def test_a_confined_sender_cannot_confirm_a_guess_at_another_client_s_command():
    def play(floor):
        floor.order("M1", "buy", 10, "1.00", id="o", envelope=HOUSE)
        floor.send("M1", "amend", id="a", target="o", quantity=5, envelope=HOUSE)
        return [
            *(floor.order("M1", "buy", lots, "1.00", id="o", envelope=CLIENT) for lots in (10, 11)),
            *(
                floor.send("M1", "amend", id="a", target="o", quantity=lots, envelope=CLIENT)
                for lots in (5, 6)
            ),
            floor.order("M1", "buy", 10, "1.00", id="o", envelope=HOUSE),
            *(floor.send("M1", "amend", id="a", target="o", quantity=5, envelope=own) for own in (HOUSE, {})),
        ]

    then, now = then_and_now(play)
    assert then[:4] == ["ok", "duplicate_id", "ok", "duplicate_id"]
    assert now == ["unknown_account", "unknown_account", "duplicate_id", "duplicate_id", "ok", "ok", "ok"]


def test_a_confined_sender_cannot_spend_or_replace_another_client_s_rfq():
    def play(floor):
        floor.send("M1", "rfq", symbol="X", side="cross", envelope=HOUSE)
        spent = floor.at(5000).cross(seller="M1c", envelope=CLIENT)
        floor.send("M1", "rfq", symbol="X", side="cross", envelope=CLIENT)
        return spent, floor.cross(buyer="M1", ids="cd", envelope=HOUSE)

    assert then_and_now(play, rcross={"rfq_required": True}) == [
        ("ok", "rfq_too_early"),
        ("rfq_required", "ok"),
    ]


def test_a_certification_s_auctions_take_no_public_numbers():
    def play(floor):
        floor.change(floor.market.instruments["Y"], members=("M1",))
        for symbol, ids in (("Y", "ab"), ("X", "cd")):
            floor.cross(symbol=symbol, ids=ids)
            floor.open(symbol=symbol)
            floor.rfc(symbol=symbol)
        return (
            floor.of(e.CrossOpened)[1].cross,
            floor.of(e.StreamOpened)[1].stream,
            floor.of(e.RfcStarted)[1].auction,
        )

    assert then_and_now(play) == [(2, 2, 2), (1, 1, 1)]


def test_revoking_a_certification_cancels_its_quotes():
    def play(floor):
        floor.open(speed_bump_ms=1000)
        floor.quote("M2", ask="1.00", auto_confirm=True)
        floor.quote("M2B", bid="0.90", auto_confirm=True)
        floor.change(floor.market.itms["M2A"], certified={"rfs_consumer": None})
        return floor.quotes()

    assert then_and_now(play) == [["M2 ask 1.00", "M2 bid 0.90"], ["M2 bid 0.90"]]
