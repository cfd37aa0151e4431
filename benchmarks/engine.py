"""The engine alone, beside lightmatchingengine, on an hour of real order flow."""

import csv
import gc
import gzip
import random
import time
from collections.abc import Iterator
from decimal import Decimal
from itertools import starmap
from typing import NamedTuple

from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Order, Side

from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.events import Trade
from auctions.engine.inputs import Define, Submission
from auctions.engine.parsing import parse_command
from auctions.engine.reference import Account, Controls, Instrument, Itm, Member, Product
from benchmarks import figures, market
from tests.support.outside import OUTSIDE_DATA

LOBSTER = OUTSIDE_DATA / "lobster-aapl-2012-06-21.csv.gz"
ROUNDS = 7
BATCH = 1000
SYMBOL = "AAPL"
MEMBERS = [f"M{number}" for number in range(10)]
# Every control on prices, money and commitments that release 1.0.0 did not have.
INTEGRITY = Controls(
    leg_collar=True,
    static_collar_percent=Decimal(50),
    trade_within_bbo=True,
    whole_hedges=True,
    losses_count=True,
    no_free_exit=True,
    firm_means_funded=True,
    consumer_first=True,
    one_point_per_burst=True,
    stream_limit=20,
    cross_cooldown_ms=1000,
    rfq_cross_ban_ms=30_000,
)


class Step(NamedTuple):
    """`verb` is day, fak or cancel. Prices are in cents."""

    verb: str
    order: int
    buying: bool
    cents: int
    quantity: int


def main() -> None:
    source, steps = ("LOBSTER", list(_lobster())) if LOBSTER.exists() else ("seeded flow", list(_seeded()))
    rounds = [_race(steps) for _ in range(ROUNDS)]
    ours, plain, peer = (len(steps) / min(times) for times in zip(*rounds, strict=True))
    volume = _equal_volume(steps)
    what = f"Engine alone ({source}, {len(steps):,} commands, {volume:,} lots traded by both)"
    figures.beside(what, ours, "commands/s", "lightmatchingengine", peer, "at least", 0.5)
    figures.beside(
        "The same", ours, "commands/s", "itself with the integrity controls off", plain, "at least", 0.85
    )


def _lobster() -> Iterator[Step]:
    """An execution becomes the order that caused it. The peer cannot reduce an order, so neither does."""
    entered = set()
    with gzip.open(LOBSTER, "rt") as rows:
        for number, (_, kind, order, size, price, side) in enumerate(csv.reader(rows)):
            if kind == "1":
                entered.add(order)
                yield Step("day", int(order), side == "1", int(price) // 100, int(size))
            elif kind == "3" and order in entered:
                yield Step("cancel", int(order), side == "1", 0, 0)
            elif kind == "4":
                yield Step("fak", -number, side != "1", int(price) // 100, int(size))


def _seeded(count: int = 90_000) -> Iterator[Step]:
    chance = random.Random(0)
    resting: list[int] = []
    for order in range(count):
        roll, buying, lots = chance.random(), chance.random() < 0.5, chance.randint(1, 200)
        if roll < 0.46 and resting:
            yield Step("cancel", resting.pop(chance.randrange(len(resting))), buying, 0, 0)
        elif roll < 0.51:
            yield Step("fak", order, buying, 58_500 + (10 if buying else -10), lots)
        else:
            resting.append(order)
            away = 1 + int(chance.expovariate(1 / 40))
            yield Step("day", order, buying, 58_500 + (-away if buying else away), lots)


def _submission(number: int, step: Step) -> Submission:
    member = MEMBERS[step.order % len(MEMBERS)]
    fields: dict[str, object] = {"type": "cancel", "id": f"c{number}", "target": str(step.order)}
    if step.verb != "cancel":
        fields = {
            "type": "order",
            "id": str(step.order),
            "symbol": SYMBOL,
            "account": f"{member}00001",
            "side": "buy" if step.buying else "sell",
            "price": market.price(step.cents),
            "quantity": step.quantity,
            "tif": step.verb,
        }
    command = parse_command(fields)
    assert not isinstance(command, Reject)
    return Submission(f"{member}A", command)


def _engine(controls: Controls = INTEGRITY) -> Engine:
    definitions = [
        Product("STOCK", SYMBOL, Decimal("0.01"), controls=controls),
        Instrument(SYMBOL, "STOCK", "future", initial_margin=Decimal(50), reference_price=Decimal(585)),
        *(Member(code) for code in MEMBERS),
        *(Itm(f"{code}A", code) for code in MEMBERS),
        *(Account(f"{code}00001", code, "client", Decimal(10**9)) for code in MEMBERS),
    ]
    engine = Engine()
    engine.apply(0, Define(tuple(definitions)))  # type: ignore[arg-type]
    return engine


def _equal_volume(steps: list[Step]) -> int:
    engine, orders = _engine(), {}
    events = (event for item in starmap(_submission, enumerate(steps)) for event in engine.apply(1, item)[1])
    volume = sum(event.quantity for event in events if isinstance(event, Trade))
    _run_peer(LightMatchingEngine(), orders, steps)
    peer_volume = sum(order.cum_qty for order in orders.values()) // 2
    if volume != peer_volume:
        raise SystemExit(f"The engines disagree: {volume:,} lots traded, against {peer_volume:,}.")
    return volume


def _race(steps: list[Step]) -> tuple[float, float, float]:
    """Each engine's CPU seconds. They take turns, a batch at a time, so that both meet the same noise."""
    ours, peer, orders = [_engine().apply, _engine(Controls()).apply], LightMatchingEngine(), {}
    ours_s, peer_s = [0.0, 0.0], 0.0
    gc.collect()
    for first in range(0, len(steps), BATCH):
        batch = steps[first : first + BATCH]
        inputs = list(starmap(_submission, enumerate(batch, first)))
        # Whichever goes second finds the commands in the processor's cache, so they alternate.
        for which in (0, 1) if first // BATCH % 2 else (1, 0):
            apply, started = ours[which], time.process_time()
            for item in inputs:
                apply(first, item)
            ours_s[which] += time.process_time() - started
        started = time.process_time()
        _run_peer(peer, orders, batch)
        peer_s += time.process_time() - started
    return ours_s[0], ours_s[1], peer_s


def _run_peer(peer: LightMatchingEngine, orders: dict[int, Order], steps: list[Step]) -> None:
    for verb, number, buying, cents, quantity in steps:
        if verb != "cancel":
            orders[number], _ = peer.add_order(SYMBOL, cents, quantity, Side.BUY if buying else Side.SELL)
        # It has no fill and kill, and fails on cancelling what has filled.
        if verb != "day" and orders[number].leaves_qty:
            peer.cancel_order(orders[number].order_id, SYMBOL)
