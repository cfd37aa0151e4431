"""An example facility. A member offers a block at a price, and the first to take it trades, privately."""

from collections.abc import Callable

from msgspec import Struct
from msgspec.structs import replace

from auctions.engine import checks, trades
from auctions.engine.answers import Ack, Refusal
from auctions.engine.events import Cause, Party
from auctions.engine.facility import Covers, Facility, Stop
from auctions.engine.market import Market
from auctions.engine.records import offer as records
from auctions.engine.state import MS, Sender


class State(Struct):
    last_number: int = 0
    open: dict[int, records.OfferPosted] = {}


def state(market: Market) -> State:
    return market.states["offer"]


def post(market: Market, sender: Sender, command: records.OfferPost) -> Ack:
    instrument, product = checks.instrument(market, sender, command.symbol)
    checks.account(market, sender, command.account)
    rules = checks.facility(product.offer, "offer", product)
    checks.quantity(command.quantity)
    checks.min_volume(command.quantity, rules.min_volume)
    price = checks.price(command.price, instrument, product, None)
    checks.trading(market, instrument)

    offers = state(market)
    number = offers.last_number = offers.last_number + 1
    seller = Party(sender.member, command.account, sender.itm, command.id, "request", command.quantity)
    offers.open[number] = records.OfferPosted(market.now_ns, number, command.symbol, price, seller)
    market.deadlines.set(("offer_expiry", "", number), market.now_ns + rules.life_ms * MS)
    market.events.append(offers.open[number])
    return Ack(command.id, auction=number)


def take(market: Market, sender: Sender, command: records.OfferTake) -> None:
    checks.account(market, sender, command.account)
    offer = state(market).open.get(command.auction)
    if offer is None:
        raise Refusal("unknown_target", "That offer has gone.", "auction")
    instrument, product = checks.instrument(market, sender, offer.symbol)
    lots = offer.sell.quantity
    for account, side in ((command.account, "buy"), (offer.sell.account, "sell")):
        if checks.block_shortfall(market, instrument, product, account, side, offer.price, lots):
            raise Refusal("insufficient_collateral", "Collateral does not cover this trade.")

    buy = Party(sender.member, command.account, sender.itm, command.id, "quote", lots, lots)
    sell = replace(offer.sell, filled=lots)
    trades.register(market, offer.symbol, buy, sell, offer.price, lots, "offer", "taken", offer.auction)
    end(market, offer.auction, "traded")


def end(market: Market, number: int, cause: Cause) -> None:
    offer = state(market).open.pop(number)
    market.deadlines.clear(("offer_expiry", "", number))
    market.events.append(records.OfferEnded(market.now_ns, number, offer.symbol, cause))


def _end_all(market: Market, chosen: Callable[[records.OfferPosted], bool], cause: Cause) -> None:
    for offer in list(filter(chosen, state(market).open.values())):
        end(market, offer.auction, cause)


def _end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    _end_all(market, lambda offer: covers(market.instruments[offer.symbol]), cause)


def _cancel_party(market: Market, stop: Stop) -> None:
    _end_all(market, lambda offer: stop.owned(offer.sell), stop.cause)


FACILITY = Facility(
    code="offer",
    label="Offer",
    title="Block offer",
    public=False,
    trade_id=lambda market, number: f"O{number}",
    number_field="auction",
    rules=records.OfferRules,
    state=State,
    commands={records.OfferPost: post, records.OfferTake: take},
    event_union=records.Events,
    deadlines={"offer_expiry": lambda market, due: end(market, due.number, "expired")},
    end_auctions=_end_auctions,
    survives=("restart",),
    cancel_party=_cancel_party,
)
