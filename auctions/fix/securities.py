"""Answers to SecurityListRequest and SecurityDefinitionRequest."""

from collections.abc import Callable, Container, Iterator
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import Q

from auctions.engine.answers import Refusal
from auctions.engine.market import Market
from auctions.engine.reference import CUSTOM, Instrument, Leg, Product
from auctions.feeds.view import View
from auctions.fix.dialect.instruments import DEFINITION, LIST, PER_FRAGMENT
from auctions.fix.instruments import CFI_CODES, SECURITY_TYPES, cfi_matches, describe, name_symbol
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reading import malformed
from auctions.fix.storage import in_thread
from auctions.rulebook import models
from auctions.rulebook.strategies import create_strategy
from participants.access import Access

_LARGEST_RATIO = 100


async def known_free_form(member: str) -> frozenset[str]:
    """The free-form strategies that are public, or that this member asked for. Others show what is coming."""
    known = Q(unannounced=False) | Q(requests__member=member)
    rows = models.Instrument.objects.filter(known, shape=CUSTOM).values_list("symbol", flat=True)
    return await in_thread(lambda: frozenset(rows))


def listing(
    request: Fields, response_id: str, view: View, market: Market, free_form: Container[str] = ()
) -> Iterator[Message]:
    """The caller may pause between messages. Any `free_form` but these is listed only by its symbol."""
    heading = {"SecurityReqID": request["SecurityReqID"], "SecurityResponseID": response_id}
    try:
        name_symbol(request, view)
        chosen = _chooser(request)
    except Refusal:
        chosen = None
    found = [
        (instrument, product)
        for instrument in map(view.instrument, sorted(market.instruments) if chosen else ())
        if instrument and not market.expired(instrument) and (product := view.product(instrument.product))
        if instrument.shape != CUSTOM
        or instrument.symbol in free_form
        or instrument.symbol == request.get("Symbol")
        if chosen and chosen(instrument, product)
    ]
    result = "valid" if found else "none_found" if chosen else "unsupported"
    for start in range(0, max(len(found), 1), PER_FRAGMENT):
        yield LIST(
            **heading,
            SecurityRequestResult=result,
            TotNoRelatedSym=len(found),
            LastFragment=start + PER_FRAGMENT >= len(found),
            NoRelatedSym=[describe(*pair) for pair in found[start : start + PER_FRAGMENT]] or None,
        )


def _chooser(request: Fields) -> Callable[[Instrument, Product], bool] | None:
    """None if the request is of a type that is not supported, or lacks what its type needs."""
    needs = {"all": (), "symbol": ("Symbol",), "security_type": ("SecurityType", "CFICode")}
    names = needs.get(request["SecurityListRequestType"])
    if names is None or (names and request.keys().isdisjoint(names)):
        return None
    given = {name: request[name] for name in names if name in request}

    def chosen(instrument: Instrument, product: Product) -> bool:
        return (
            request.get("ProductCode", product.code) == product.code
            and given.get("Symbol", instrument.symbol) == instrument.symbol
            and given.get("SecurityType") in (None, SECURITY_TYPES[instrument.kind])
            and cfi_matches(given.get("CFICode", ""), CFI_CODES[instrument.kind])
        )

    return chosen


async def definition(request: Fields, response_id: str, view: View, creator: Access | None) -> Message:
    """`creator` is None for a session that may not list a strategy."""
    heading = {"SecurityReqID": request["SecurityReqID"], "SecurityResponseID": response_id}
    try:
        symbol = await _symbol(request, view, creator)
    except Refusal as refusal:
        return DEFINITION(**heading, SecurityResponseType="rejected", Text=refusal.message)
    instrument = view.instrument(symbol)
    if instrument is None or (product := view.product(instrument.product)) is None:
        return DEFINITION(
            **heading, SecurityResponseType="no_match", Text=f"There is no instrument {symbol}."
        )
    return DEFINITION(**heading, SecurityResponseType="accepted", **describe(instrument, product))


async def _symbol(request: Fields, view: View, creator: Access | None) -> str:
    if request["SecurityRequestType"] not in ("describe", "define"):
        raise malformed("SecurityRequestType", "must be 0 or 1. For a list, send SecurityListRequest (35=x)")
    if not request.get("NoLegs"):
        name_symbol(request, view)
        if "Symbol" not in request:
            raise malformed("Symbol", "is required, unless NoLegs (555) defines a strategy")
        return str(request["Symbol"])
    if creator is None:
        raise Refusal("read_only", "A drop copy session cannot define a strategy.")
    legs = [_leg(entry, view) for entry in request["NoLegs"]]
    # An order system may name the options' underlying, which is no leg unless it has a delta or a price.
    hedges = [
        each for each in request.get("NoUnderlyings", ()) if each.keys() & {"UnderlyingQty", "UnderlyingPx"}
    ]
    legs += [_hedge(entry, view) for entry in hedges]
    symbol = await in_thread(lambda: _create(request.get("SecuritySubType"), legs, creator))
    if view.instrument(symbol) is None:
        raise Refusal("unavailable", "The strategy is stored, but has not reached the market yet. Ask again.")
    return symbol


def _leg(entry: Fields, view: View) -> Leg:
    name_symbol(entry, view, "Leg")
    ratio = Decimal(entry.get("LegRatioQty", 1))
    if "LegSymbol" not in entry or "LegSide" not in entry:
        raise malformed("NoLegs", "needs LegSymbol (600) and LegSide (624) in each entry")
    if ratio != int(ratio) or not 1 <= ratio <= _LARGEST_RATIO:
        raise malformed("LegRatioQty", f"must be a whole number from 1 to {_LARGEST_RATIO}")
    if entry["LegSide"] not in ("buy", "sell"):
        raise malformed("LegSide", "must be 1 or 2")
    return Leg(entry["LegSymbol"], int(ratio if entry["LegSide"] == "buy" else -ratio))


def _hedge(entry: Fields, view: View) -> Leg:
    name_symbol(entry, view, "Underlying")
    if not entry.keys() >= {"UnderlyingSymbol", "UnderlyingQty", "UnderlyingPx"}:
        raise malformed(
            "NoUnderlyings", "needs a symbol (311), a delta (879) and a price (810) in each entry"
        )
    delta = Decimal(entry["UnderlyingQty"])
    return Leg(entry["UnderlyingSymbol"], 1 if delta > 0 else -1, abs(delta), Decimal(entry["UnderlyingPx"]))


def _create(shape: str | None, legs: list[Leg], creator: Access) -> str:
    try:
        strategy, _ = create_strategy(shape, legs, member=creator.member.code, author=creator.author)
    except ValidationError as error:
        raise Refusal("malformed", " ".join(error.messages)) from None
    return strategy.symbol
