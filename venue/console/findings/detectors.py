"""The conduct that the rules report rather than refuse. Test products are left out."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import Count, F, QuerySet

from auctions.clearing import history
from auctions.clearing.days import DAY
from auctions.clearing.models import (
    Accept,
    Allocation,
    Auction,
    JournalIndex,
    Participation,
    Trade,
    auction_key,
)
from auctions.clearing.subjects import auction_of
from auctions.engine import events as e
from auctions.engine.reference import Product
from auctions.rulebook.units import counted, duration
from auctions.sequencer.entries import Entry
from venue.console import surveillance
from venue.console.findings import blocks
from venue.console.findings.base import Detector, Occurrence, Span
from venue.narration import COMMITMENTS

# This many unconfirmed last looks, all open at once and all from one member, are a burst.
LEAST_BURST = 3
UNCONFIRMED = ("declined", "lapsed")


def _own_clients_stream(span: Span) -> Iterator[Occurrence]:
    quoted = Participation.objects.filter(
        role=Participation.Role.PROVIDER,
        member=F("record__member"),
        record__day__gte=span.day - DAY,
        record__test=False,
        **span.sequences,
    )
    for part in quoted.order_by("sequence"):
        consumers = Participation.objects.filter(record=part.record_id, role=Participation.Role.CONSUMER)
        consumer = consumers.values_list("account", flat=True).first()
        if consumer and span.kind_of(consumer) == "client":
            text = f"{part.itm} quoted into the stream of its client {consumer}, in {part.symbol}."
            yield Occurrence(part.member, part.account, part.sequence, part.at_ns, text, part.record_id)


def _unconfirmed(span: Span) -> QuerySet[Accept]:
    looks = Accept.objects.filter(resolved_day=span.day, firm=False, test=False, outcome__in=UNCONFIRMED)
    return looks.order_by("sequence")


def _seldom_confirms(span: Span) -> Iterator[Occurrence]:
    limits = surveillance.CONFIRMED_BELOW_PERCENT, surveillance.LEAST_LOOKS
    for provider in surveillance.low_confirmers(span.week, *limits):
        rate = f"It had confirmed {provider.confirmed} of its {provider.looks} last looks in a week."
        for look in _unconfirmed(span).filter(account=provider.account):
            did = "declined" if look.outcome == "declined" else "did not answer"
            text = f"It {did} a last look in {look.symbol} at {look.price:f}. {rate}"
            key = auction_key("rfs", look.stream)
            yield Occurrence(look.member, look.account, look.sequence, look.at_ns, text, key)


def _bursts_of_accepts(span: Span) -> Iterator[Occurrence]:
    waiting: defaultdict[tuple[str, str], list[Accept]] = defaultdict(list)
    for look in _unconfirmed(span):
        pair = look.consumer_member, look.account
        waiting[pair] = [*(each for each in waiting[pair] if (each.resolved_ns or 0) > look.at_ns), look]
        for each in waiting[pair][-LEAST_BURST:] if len(waiting[pair]) >= LEAST_BURST else ():
            text = f"{each.consumer_account} accepted {each.account}'s quote in {each.symbol}, in a burst."
            yield Occurrence(
                each.consumer_member, "", each.sequence, each.at_ns, text, auction_key("rfs", each.stream)
            )


def _deal(trade: Trade) -> str:
    what = f"{trade.quantity:,} {trade.symbol} at {trade.price:f}"
    return f"{trade.buy_account} bought {what} from {trade.sell_account}"


def _self_trades_after_rfq(span: Span) -> Iterator[Occurrence]:
    trades = surveillance.all_self_trades_after_rfq((span.day, span.day))
    for trade in trades.filter(**span.sequences).order_by("pk"):
        text = f"{_deal(trade)}, {duration(trade.ms_after_rfq)} after the member's RFQ."
        yield Occurrence(trade.buy_member, "", trade.sequence, trade.at_ns, text, trade=trade.trade)


def _wash_trades(span: Span) -> Iterator[Occurrence]:
    """Two clients of one broker may well meet in the book, and so may a client and the house."""
    trades = Trade.objects.filter(day=span.day, facility="book", test=False, buy_member=F("sell_member"))
    for trade in trades.filter(**span.sequences).order_by("pk"):
        kinds = {span.kind_of(trade.buy_account), span.kind_of(trade.sell_account)}
        if trade.buy_account == trade.sell_account or kinds == {"house"}:
            yield Occurrence(
                trade.buy_member, "", trade.sequence, trade.at_ns, f"{_deal(trade)}.", trade=trade.trade
            )


def _repeated_cancels(span: Span) -> Iterator[Occurrence]:
    withdrawn = Auction.objects.filter(
        day__range=span.week, facility="rcross", test=False, cause__in=surveillance.WITHDRAWN
    )
    counts = withdrawn.values("member").annotate(cancels=Count("pk"))
    members = counts.filter(cancels__gte=surveillance.LEAST_CANCELS).values("member")
    for cross in withdrawn.filter(day=span.day, member__in=members).order_by("last_sequence"):
        text = f"{cross.itm} withdrew {cross}, {cross.quantity:,} {cross.symbol}, in its Cross state."
        yield Occurrence(cross.member, "", cross.last_sequence or 0, cross.ended_ns or 0, text, cross.key)


def _entries(span: Span, **filters: Any) -> Iterator[Entry]:
    rows = JournalIndex.objects.filter(**span.sequences, **filters).order_by("sequence")
    return filter(None, map(history.entry, rows.values_list("sequence", flat=True).distinct()))


def _exits(span: Span) -> Iterator[Occurrence]:
    for entry in _entries(span, kind__in=("kill_switch", "define"), auction__gt=""):
        for event, member, what in _escapes(entry):
            key = auction_of(event)
            auction = Auction.objects.get(key=key)
            if not auction.test:
                how = (
                    "retired a party" if getattr(event, "cause", "") == "retired" else "used its kill switch"
                )
                text = f"The member {how} in {auction}, in {auction.symbol}: {what}."
                yield Occurrence(member or auction.member, "", entry.sequence, entry.time_ns, text, key)


def _escapes(entry: Entry) -> Iterator[tuple[e.Event, str | None, str]]:
    """Each event in which a member left a commitment, or tried to. The member is None for the initiator."""
    switch = next((each for each in entry.events if isinstance(each, e.KillSwitchUsed)), None)
    own = ("retired", "kill_switch") if switch and switch.by == "member" else ("retired",)
    cut_short = {
        each.stream: each.provider.account
        for each in entry.events
        if isinstance(each, e.AcceptResolved) and each.outcome == "cancelled"
    }
    for event in entry.events:
        match event:
            case e.ExitDeferred():
                yield event, event.member, COMMITMENTS[event.commitment]
            case _ if getattr(event, "cause", None) not in own:
                pass
            case e.QuoteRemoved() if cut_short.get(event.stream) == event.provider.account:
                yield event, event.provider.member, "its last look ended without a penalty"
            case e.QuoteRemoved() if switch and switch.inside_speed_bump:
                yield event, event.provider.member, "its quote went, and one was inside a speed bump"
            case e.StreamEnded() if event.stream in cut_short:
                yield event, None, COMMITMENTS["accept"]
            case e.RfcEnded() | e.CrossClosed():
                yield event, None, "its auction was taken back"


def _trips_inside_bumps(span: Span) -> Iterator[Occurrence]:
    for entry in _entries(span, flag__gt=""):
        for trip in (each for each in entry.events if isinstance(each, e.ProtectionTripped)):
            if trip.inside_speed_bump and not span.terms.get(Product, trip.product).test:
                text = f"Its protection in {trip.product} tripped after {counted(trip.quantity, 'lot')}."
                yield Occurrence(trip.member, trip.account, entry.sequence, entry.time_ns, text)


def _client_to_house(span: Span) -> Iterator[Occurrence]:
    moves = Allocation.objects.filter(day=span.day, from_house=False, to_house=True, **span.sequences)
    for move in moves.exclude(kind="reversal").order_by("pk"):
        traded = "bought" if move.side == "buy" else "sold"
        text = (
            f"{move.quantity:,} {move.symbol}, {traded} at {move.price:f} for client {move.from_account}, "
            f"went to house account {move.to_account} in {move.allocation}."
        )
        trade = move.trades[0][0]
        yield Occurrence(move.from_member, move.from_account, move.sequence, move.at_ns, text, trade=trade)


# Findings keep these keys, so a key must never change.
DETECTORS = {
    "own_clients_stream": Detector(
        "Quoting into its own client's stream",
        "The member can see its rivals' best quotes through the client's account. A wall prevents that.",
        _own_clients_stream,
    ),
    "exit": Detector(
        "Stopping itself while committed",
        "A member's own kill switch or retirement can be an attempt to get out of a last look, a firm quote, "
        "an RFC or a cross.",
        _exits,
    ),
    "protection_in_bump": Detector(
        "Protection tripping inside a speed bump",
        "A limit that is set to trip at once is a way to pull quotes that could not be cancelled.",
        _trips_inside_bumps,
    ),
    "seldom_confirms": Detector(
        "Seldom confirming its quotes",
        "A quote that is rarely honoured can divert accepts from firm ones, and shows the consumer's side.",
        _seldom_confirms,
    ),
    "burst_of_accepts": Detector(
        "A burst of accepts against one provider",
        "Many last looks at once can be an attempt to earn a rival penalty points.",
        _bursts_of_accepts,
    ),
    "self_trade_after_rfq": Detector(
        "Trading with itself after an RFQ",
        "In a commodity option only an RFC may cross, so this may be a cross that evaded it.",
        _self_trades_after_rfq,
    ),
    "wash_trade": Detector(
        "Trading with itself in the book",
        "Nothing changes hands, but the market sees a price and a volume.",
        _wash_trades,
    ),
    "client_to_house": Detector(
        "Moving a client's fill to a house account",
        "A member could keep the fills that turn out well, and leave the others with its client.",
        _client_to_house,
    ),
    "repeated_cancels": Detector(
        "Repeated cancels in the Cross state",
        "A cross that is withdrawn once the market can trade with it was never at risk.",
        _repeated_cancels,
    ),
    **blocks.DETECTORS,
}
