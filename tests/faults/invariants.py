"""What must be true of a journal, whatever went wrong while it was written."""

from collections import Counter

from auctions.engine.answers import Ack
from auctions.engine.core import Engine
from auctions.engine.events import Trade, TradeCancelled
from auctions.engine.inputs import Define, NewDay, Refused, Submission
from auctions.feeds.messages import Fill
from auctions.sequencer.entries import encode_input, replay, unseal
from auctions.sequencer.replica import Replica


class Told:
    """All that left the venue."""

    def __init__(self):
        self.answers = []
        self.fills = []

    def note_fills(self, messages):
        self.fills += [
            (each.trade, each.side, each.account, each.price, each.quantity)
            for each in messages
            if type(each) is Fill
        ]


def check_journal(journal, told, live):
    """Returns a count of what the journal holds."""
    entries = [unseal(record) for record in journal.checked_records()]
    trades = [event for entry in entries for event in entry.events if type(event) is Trade]
    _check_answers(entries, told.answers)
    _check_once(entries)
    _check_fills(trades, told.fills)
    _check_positions(entries, live.market)
    _check_recovery(journal, entries, live)
    tally = Counter(f"trades_{trade.facility}" for trade in trades)
    tally["entries"] = len(entries)
    tally["rule_changes"] = sum(type(entry.input) is Define for entry in entries) - 1
    return tally


def check_flat(market):
    net = Counter()
    for held in market.collateral.all_positions().values():
        net.update(held)
    assert not any(net.values()), f"positions do not sum to zero: {net}"


def _check_answers(entries, answers):
    stored = {entry.input.user: entry.answer for entry in entries if type(entry.input) is Submission}
    instructions = Counter(
        encode_input(entry.input) for entry in entries if type(entry.input) not in (Submission, Refused)
    )
    for item, answer in answers:
        reason = getattr(answer, "reason", None)
        if type(item) is not Submission:
            if reason is None:
                encoded = encode_input(item)
                instructions[encoded] -= 1
                assert instructions[encoded] >= 0, f"acknowledged and lost: {item}"
        elif reason == "unavailable":
            assert item.user not in stored, f"done, though its sender was told that it was not: {item}"
        elif reason != "outcome_unknown":
            assert stored.get(item.user) == answer, f"acknowledged and lost: {answer} to {item}"


def _check_once(entries):
    first_answers = {}
    for entry in entries:
        item = entry.input
        if type(item) is NewDay:
            first_answers.clear()
        elif type(item) is Submission:
            key = (item.itm, item.command.id)
            if key in first_answers:
                assert (entry.answer, entry.events) == (first_answers[key], []), f"acted twice: {entry}"
            elif type(entry.answer) is Ack:
                first_answers[key] = entry.answer


def _check_fills(trades, fills):
    assert len({trade.trade for trade in trades}) == len(trades), "acted twice: a trade's number is reused"
    assert len(set(fills)) == len(fills), "acted twice: a fill was told twice"
    stored = {
        (trade.trade, side, party.account, trade.price, trade.quantity)
        for trade in trades
        for side, party in (("buy", trade.buy), ("sell", trade.sell))
    }
    assert stored.issuperset(fills), f"acknowledged and lost: the fills {set(fills) - stored}"


def _check_positions(entries, market):
    check_flat(market)
    traded = Counter()
    for entry in entries:
        for event in entry.events:
            if type(event) in (Trade, TradeCancelled):
                trade, sign = (event, 1) if type(event) is Trade else (event.trade, -1)
                legs = [
                    (leg.symbol, leg.quantity if leg.side == "buy" else -leg.quantity) for leg in trade.legs
                ]
                for symbol, lots in legs or [(trade.symbol, trade.quantity)]:
                    traded[trade.buy.account, symbol] += sign * lots
                    traded[trade.sell.account, symbol] -= sign * lots
    for account, held in market.collateral.all_positions().items():
        traded.subtract({(account, symbol): lots for symbol, lots in held.items()})
    assert not any(traded.values()), "positions are not what the stored trades add up to"


def _check_recovery(journal, entries, live):
    replayed, recovered = Engine(), Replica(journal)
    for entry in entries:
        replay(replayed, entry)
    recovered.recover()
    assert recovered.engine.dump() == replayed.dump(), "snapshot + tail is not a full replay"
    assert live.dump() == replayed.dump(), "the running engine is not a full replay"
