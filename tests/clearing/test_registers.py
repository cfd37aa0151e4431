"""The registers follow the journal, once, and can be rebuilt and verified."""

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db.models import F
from msgspec.structs import replace

from auctions.clearing import follower, models, queries, runs
from auctions.clearing.models.base import Recorded
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.entries import enter
from auctions.clearing.verification import verify
from auctions.engine.core import Engine
from auctions.engine.events import AcceptResolved, OrderChanged, Trade
from auctions.feeds.viewer import Viewer
from auctions.sequencer.errors import JournalDamaged
from auctions.sequencer.stores import use_journal
from auctions.sequencer.stores.memory import MemoryJournal
from tests.clearing.market import CLIENT, HOUSE, LP2, LP3, positions
from tests.support.flow import Flow


def everything():
    kept = [model for model in apps.get_app_config("clearing").get_models() if issubclass(model, Recorded)]
    tables = {}
    for model in (*kept, models.Position, models.Turnover):
        columns = [field.attname for field in model._meta.fields if field.attname != "id"]
        tables[model.__name__] = sorted(model.objects.values_list(*columns), key=repr)
    return tables


@pytest.mark.parametrize("seed", range(3))
def test_any_flow_is_registered_alike_in_any_batches_and_clears_to_zero(unlisted, seed):
    flow = Flow(seed)
    unlisted.define(*flow.definitions())
    for step in range(700):
        gap_ms, item = flow.next_input(unlisted.engine.market)
        unlisted.advance(gap_ms + (86_400_000 if step == 400 else 0))
        unlisted.ask(item)
        if step % 9 == 0:
            follower.catch_up()
        if step % 150 == 0:
            runs.clear("intraday")
    runs.clear("evening")
    findings = verify()
    assert findings.problems == []
    assert findings.trades > 20

    events = [event for entry in unlisted.journal.entries() for event in entry.events]
    orders = {(event.itm, event.id, event.side): event for event in events if isinstance(event, OrderChanged)}
    state = ("price", "quantity", "filled", "status")
    assert {
        row[:3]: row[3:] for row in models.Order.objects.values_list("itm", "reference", "side", *state)
    } == {key: tuple(getattr(order, name) for name in state) for key, order in orders.items()}
    outcomes = models.Accept.objects.exclude(outcome="").values_list("stream", "account", "price", "outcome")
    assert sorted(outcomes) == sorted(
        (event.stream, event.provider.account, event.price, event.outcome)
        for event in events
        if isinstance(event, AcceptResolved)
    )

    followed = everything()
    follower.rebuild()
    assert everything() == followed


def test_a_trade_is_two_contracts_and_positions_net_across_facilities(market):
    market.trade(CLIENT, LP2, "FAR", "100", 7)
    market.block(LP2, LP3, "FAR", "101", 7)
    assert positions() == {(CLIENT, "FAR"): 7, (LP3, "FAR"): -7}
    assert list(models.Contract.objects.order_by("id").values_list("trade", "account", "side")) == [
        ("T1", CLIENT, "buy"),
        ("T1", LP2, "sell"),
        ("S1", LP2, "buy"),
        ("S1", LP3, "sell"),
    ]


def test_a_test_product_books_nothing(market):
    market.trade(CLIENT, LP2, "PLAY", "100", 7)
    assert positions() == {}
    assert models.Fill.objects.count() == 2


def test_a_members_numbers_do_not_count_other_members_rows(market):
    market.trade(CLIENT, HOUSE, "FAR", "100", 1)
    market.block(LP2, LP3, "FAR", "101", 7)
    market.trade(CLIENT, LP2, "FAR", "100", 1)
    follower.catch_up()
    assert [fill.number for fill in queries.fills(Viewer("M1"))] == [3, 2, 1]
    assert [fill.account for fill in queries.fills(Viewer("M1", (HOUSE,)))] == [HOUSE]


def test_of_two_followers_with_the_same_entries_only_one_writes(market):
    start = follower.catch_up()
    market.trade(CLIENT, LP2, "FAR", "100", 7)
    batches = [Batch(start), Batch(start)]
    for batch in batches:
        for entry in market.journal.entries(start.sequence):
            enter(batch, entry)
    assert [batch.commit() for batch in batches] == [True, False]
    assert positions()[CLIENT, "FAR"] == 7


@pytest.mark.parametrize("text", ["a\0b", "x" * 5000, "\u202e\n"])
def test_no_rejected_command_can_stop_the_registers(market, text):
    market.send("M1A", type="order", id=text, symbol=text, account=text, side="buy", price="1", quantity=1)
    market.send("M1A", type="order", symbol=text, account=CLIENT, side="buy", price="1", quantity=1)
    market.send("M1A", type="rfs_close", stream=10**30)
    assert follower.catch_up().sequence == market.journal.head()
    assert models.JournalIndex.objects.exclude(reason="").count() == 3


def test_another_journal_is_noticed(market):
    follower.catch_up()
    use_journal(MemoryJournal())
    with pytest.raises(follower.OtherJournal, match="crosshall rebuild"):
        follower.catch_up()


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (lambda: models.Trade.objects.update(price="99"), "Trade T1: the register of trades"),
        (lambda: models.Trade.objects.all().delete(), "trades has nothing"),
        (lambda: models.Trade.objects.update(cancelled=True), "whether it is cancelled"),
        (lambda: models.Fill.objects.update(quantity=1), "the register of fills"),
        (lambda: models.Contract.objects.update(account=HOUSE), "the register of contracts"),
        (lambda: models.Position.objects.update(quantity=F("quantity") * 2), "the stored position is 14"),
        (lambda: models.Turnover.objects.all().delete(), "the daily turnover is 0"),
    ],
)
def test_verify_names_what_differs_and_rebuild_mends_it(market, capsys, tamper, complaint):
    market.trade(CLIENT, LP2, "FAR", "100", 7)
    follower.catch_up()
    tamper()
    with pytest.raises(CommandError, match=complaint):
        call_command("verify")
    call_command("rebuild")
    call_command("verify")
    assert "1 trade and 2 open positions" in capsys.readouterr().out


def test_verify_finds_cash_that_does_not_add_up(market):
    market.trade(CLIENT, LP2, "C160", "1.00", 7)
    runs.clear("intraday")
    models.CashFlow.objects.filter(account=LP2).update(amount="701")
    assert "Clearing run 1: its cash in C160 adds up to 1 EUR, not to zero." in verify().problems


def test_the_follower_makes_way_for_a_burst_but_never_stops():
    assert [follower.rest_s(0.03, rate) for rate in (0, 1500, 7000)] == pytest.approx([0, 0.03, 0.97])
    assert follower.rest_s(60, 7000) == follower.MAX_REST_S


def test_an_altered_journal_fails_verify_and_is_never_rebuilt_from(market, monkeypatch):
    market.trade(CLIENT, LP2, "FAR", "100", 7)
    last = follower.catch_up().sequence
    page = market.journal.page

    def altered(after, limit):
        return [
            each._replace(body=each.body.replace(b"FAR", b"BAR")) if each.sequence == last else each
            for each in page(after, limit)
        ]

    monkeypatch.setattr(market.journal, "page", altered)
    with pytest.raises(CommandError, match=f"{last} has been damaged or altered"):
        call_command("verify")
    with pytest.raises(JournalDamaged):
        call_command("rebuild")
    assert positions()[CLIENT, "FAR"] == 7


@pytest.fixture
def corrected(market, monkeypatch):
    """Call it once history is made: from then on, a replay gives its trades of 7 lots no events."""
    apply = Engine.apply

    def otherwise(engine, time_ns, item):
        answer, events = apply(engine, time_ns, item)
        return answer, [each for each in events if not (isinstance(each, Trade) and each.quantity == 7)]

    market.trade(CLIENT, LP2, "FAR", "100", 7)
    return lambda: monkeypatch.setattr(Engine, "apply", otherwise)


def refusal_of_verify():
    with pytest.raises(CommandError) as refused:
        call_command("verify")
    return refused.value.returncode, str(refused.value)


def test_verify_tells_an_entry_that_does_not_replay_from_damage(market, corrected):
    traded = market.journal.head()
    market.trade(CLIENT, LP2, "FAR", "100", 1)
    snapshot = market.call(market.gateway.replica.checkpoint)
    market.journal.save_checkpoint(snapshot)
    market.trade(CLIENT, LP2, "FAR", "100", 2)
    corrected()

    status, said = refusal_of_verify()
    assert status == 3
    assert "The hash chain is whole" in said
    assert "3 trades and 2 open positions" in said
    assert f"Entry {traded} does not replay" in said
    assert f"went on from the snapshot at entry {snapshot.sequence}." in said

    models.Position.objects.update(quantity=F("quantity") * 2)
    status, said = refusal_of_verify()
    assert status == 1
    assert "the stored position is 20; the replay gives 10" in said


def test_verify_checks_the_registers_even_if_no_snapshot_follows_such_an_entry(market, corrected):
    market.trade(LP2, CLIENT, "FAR", "100", 7)
    corrected()
    status, said = refusal_of_verify()
    assert status == 3
    assert "2 trades and 0 open positions" in said
    assert "No snapshot follows it" in said

    models.Trade.objects.filter(trade="T2").update(price="99")
    status, said = refusal_of_verify()
    assert status == 1
    assert "Trade T2: the register of trades" in said


def test_verify_names_a_snapshot_that_is_wrong_or_unreadable(market):
    earlier = market.call(market.gateway.replica.checkpoint)
    market.trade(CLIENT, LP2, "FAR", "100", 1)
    right = market.call(market.gateway.replica.checkpoint)
    for state, fault in ((earlier.state, "is not the state that a replay reaches"), (b"?", "cannot be read")):
        market.journal.save_checkpoint(replace(right, state=state))
        [problem] = verify().problems
        assert problem.startswith(f"The snapshot at entry {right.sequence} {fault}")
    market.journal.save_checkpoint(right)
    assert verify().problems == []
