"""A market maker's two-sided book quotes, many in one command. Each side is an ordinary day order."""

from decimal import Decimal

from auctions.engine import checks, collars, matching, orders, rfqs
from auctions.engine.answers import Ack, Refusal, RefusedQuote
from auctions.engine.commands import MassQuote, Side
from auctions.engine.market import Market
from auctions.engine.records.book import BookQuote
from auctions.engine.state import MassQuotes, Sender, Working

# A side's id is the command's, a slash and a count, and must itself fit where an id goes.
MAX_ID = 48


def quote(market: Market, sender: Sender, command: MassQuote) -> Ack:
    # Imported here, because protection cancels through the table of facilities, which holds this handler.
    from auctions.engine.protection import check_limits

    if not command.quotes:
        raise Refusal("malformed", "Give at least one quote.", "quotes")
    if len(command.id) > MAX_ID:
        raise Refusal("malformed", f"A mass quote's id may have at most {MAX_ID} characters.", "id")
    checks.account(market, sender, command.account)
    placed, refused = market.mass_quotes.setdefault(command.account, MassQuotes()), []
    for each in command.quotes:
        try:
            _replace(market, sender, command, each, placed)
        except Refusal as refusal:
            refused.append(RefusedQuote(each.symbol, refusal.reason))
        if market.protections_due:
            check_limits(market)
    return Ack(command.id, refused=tuple(refused))


def _replace(market: Market, sender: Sender, command: MassQuote, new: BookQuote, placed: MassQuotes) -> None:
    """The last quote goes first, whatever becomes of this one, so that no stale price stands."""
    for itm, side_id in placed.sides.pop(new.symbol, ()):
        old = market.working[itm].get(side_id)
        if old is not None and (old.kind, old.account, old.symbol) == ("order", command.account, new.symbol):
            matching.remove(market, old, "replaced")
    sides = _checked(market, sender, command, new)
    for side in sides:
        # A member could have given an order the name that comes next.
        while not side.id or side.id in market.used_ids[sender.itm]:
            placed.count += 1
            side.id = f"{command.id}/{placed.count}"
        placed.sides.setdefault(new.symbol, []).append((sender.itm, side.id))
        matching.admit(market, side)
        orders.enter(market, side)


def _checked(market: Market, sender: Sender, command: MassQuote, new: BookQuote) -> list[Working]:
    given: list[tuple[Side, Decimal | None, int | None]] = [
        ("buy", new.bid, new.bid_quantity),
        ("sell", new.ask, new.ask_quantity),
    ]
    if any((price is None) != (lots is None) for _, price, lots in given):
        raise Refusal("malformed", "A side needs both a price and a quantity.")
    instrument, product = checks.instrument(market, sender, new.symbol)
    sides = []
    for side, price, lots in given:
        if price is not None and lots is not None:
            checks.not_free_form(market, instrument)
            checks.quantity(lots)
            checks.whole_hedge(instrument, product, lots)
            at = checks.price(price, instrument, product, None)
            checks.size(product, lots, at)
            sides.append(
                Working(
                    sender.member,
                    sender.itm,
                    "",
                    command.account,
                    new.symbol,
                    "order",
                    side,
                    at,
                    lots,
                    lots,
                    "day",
                    sender.session,
                    codes=command.codes(),
                )
            )
    if not sides:
        return sides
    if len(sides) == 2 and sides[0].price >= sides[1].price:
        raise Refusal("crossed_quote", "The bid must be below the ask.")
    checks.trading(market, instrument)
    checks.not_frozen(market, command.account, product.code)
    collars.leg_collar(market, instrument, product)
    for each in sides:
        collars.collar(market, instrument, product, each.price)
        rfqs.check_no_self_cross(market, each, each.price, each.leaves)
    checks.covered(market, instrument, product, *sides)
    return sides
