"""What a line means among the instruments that are listed; and the line for a trade."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from auctions.engine.reference import Instrument, Leg
from auctions.portal.chat.lines import WORDS, Expiry, Line, Unclear
from auctions.pricing.listings import OPTIONS, Listings
from auctions.rulebook import shapes
from auctions.rulebook.shapes import SHAPES, Contract, LegTemplate
from auctions.rulebook.units import plain, some

MOST_READINGS = 8
Templates = tuple[LegTemplate, ...]


def instrument_of(line: Line, listings: Listings, member: str) -> Instrument:
    """An outright, a listed strategy, or a strategy with no symbol yet. Raises `Unclear`."""
    if line.expiries or line.strikes or line.kind or line.shape:
        found = _described(line, listings, member)
    else:
        found = _named(line, listings, member)
    return (
        found if line.delta is None and line.hedge_price is None else _hedged(line, found, listings, member)
    )


def line_of(instrument: Instrument, listings: Listings, **terms: Any) -> Line:
    """`terms` are its side, quantity and price. What has no short description goes by its symbol."""
    by_symbol = Line(instrument.symbol, **terms)
    hedges = [leg for leg in instrument.legs if leg.delta is not None]
    legs = [leg for leg in instrument.legs if leg.delta is None] or [Leg(instrument.symbol, 1)]
    outrights = [listings.instruments[leg.symbol] for leg in legs]
    shape = shapes.recognise(_contracts(legs, listings))
    single = len(legs) == 1 and legs[0].ratio == 1
    if not (single or (shape and shape.code in WORDS)) or not all(each.expiry for each in outrights):
        return by_symbol
    if instrument.legs and instrument.shape not in SHAPES:
        return by_symbol
    days = sorted({each.expiry for each in outrights if each.expiry})
    line = replace(
        by_symbol,
        name=instrument.product,
        expiries=tuple(Expiry(day.month, day.year) for day in days),
        strikes=tuple(sorted({each.strike for each in outrights if each.strike is not None})),
        shape=shape.code if shape else "",
        kind=outrights[0].kind if shape is None or len(shape.variants) > 1 else "",
    )
    if any(len(listings.expiries_in(instrument.product, day)) > 1 for day in days):
        line = replace(line, expiries=tuple(Expiry(day.month, day.year, day.day) for day in days))
    for hedge in hedges:
        if hedge.symbol != listings.future_of(outrights[0]):
            return by_symbol
        sign = ("-" if hedge.ratio > 0 else "+") if line.shape in ("straddle", "strangle") else ""
        line = replace(
            line, hedge_price=hedge.price, delta=plain((hedge.delta or Decimal(0)) * 100), delta_sign=sign
        )
    return line


def _named(line: Line, listings: Listings, member: str) -> Instrument:
    exact = listings.instruments.get(line.name)
    alike = [exact] if exact else [each for each in listings.live if each.symbol.lower() == line.name.lower()]
    found = [each for each in alike if each.visible_to(member) and listings.is_live(each)]
    if len(found) != 1:
        raise Unclear(
            f"No instrument is listed as {line.name[:64]}. For a product, add an expiry such as Mar35."
        )
    return found[0]


def _described(line: Line, listings: Listings, member: str) -> Instrument:
    templates = _templates(line)
    outrights = _outrights(line, listings, member, {each.kind for each in templates})
    listed_days = sorted({each.expiry for each in outrights if each.expiry})
    if not line.expiries:
        raise _which_expiry(line, 0, listed_days)
    days = sorted({_day(line, place, listed_days) for place in range(len(line.expiries))})
    if len(days) < len(line.expiries):
        raise Unclear("Give each expiry once.")
    strikes, legs = sorted(line.strikes), []
    for template in templates:
        strike = None if template.kind == "future" else strikes[template.strike or 0]
        terms = (template.kind, days[template.expiry or 0], strike)
        found = [each for each in outrights if (each.kind, each.expiry, each.strike) == terms]
        what = f"{'' if strike is None else f'{strike:f} '}{template.kind} for {terms[1]:%d %b %Y}"
        if not found:
            raise Unclear(f"No {what} is listed in {outrights[0].product}.")
        if len(found) > 1:
            raise Unclear(
                f"More than one {what} is listed. Use a symbol: {some([each.symbol for each in found])}."
            )
        legs.append(Leg(found[0].symbol, template.ratio))
    if len(legs) == 1:
        return listings.instruments[legs[0].symbol]
    return Instrument("", outrights[0].product, "strategy", shape=line.shape, legs=tuple(legs))


def _templates(line: Line) -> Templates:
    if len(set(line.strikes)) < len(line.strikes):
        raise Unclear("Give each strike once.")
    # With no expiry yet, the question of which one comes later.
    counts = (len(line.strikes), len(line.expiries) or 1)
    allowed = [
        (shape, legs)
        for shape, legs in _structures()
        if line.shape in ("", shape) and (not line.kind or {each.kind for each in legs} == {line.kind})
    ]
    fitting = [(shape, legs) for shape, legs in allowed if _counts(legs) == counts]
    if not fitting:
        needs = _counts(allowed[0][1]) if allowed and line.shape else None
        advice = f" It takes {needs[0]} strike(s) and {needs[1]} expiry date(s)." if needs else ""
        raise Unclear(f"Those terms do not make a {line.shape_name}.{advice}")
    if len(fitting) == 1 and fitting[0][0] == line.shape:
        return fitting[0][1]
    readings = {}
    for shape, legs in fitting[:MOST_READINGS]:
        kind = legs[0].kind if not shape or len(SHAPES[shape].variants) > 1 else ""
        reading = replace(line, shape=shape, kind=kind)
        readings[f"{kind if shape else ''} {reading.shape_name}".strip().capitalize()] = str(reading)
    raise Unclear("Which structure is it?", readings)


def _structures() -> Iterator[tuple[str, Templates]]:
    yield from (("", (LegTemplate(kind, 1),)) for kind in ("call", "put", "future"))
    yield from ((code, variant.legs) for code in WORDS for variant in SHAPES[code].variants)


def _counts(legs: Templates) -> tuple[int, int]:
    return len({each.strike for each in legs if each.kind != "future"}), len({each.expiry for each in legs})


def _outrights(line: Line, listings: Listings, member: str, kinds: set[Any]) -> list[Instrument]:
    """Those of the one product that is meant. Its own code comes before an underlying's name."""
    name, products = line.name.lower(), listings.products.values()
    exact = {each.code for each in products if each.code == line.name}
    by_code = {each.code for each in products if each.code.lower() == name}
    by_underlying = {each.code for each in products if each.underlying.lower() == name and not each.test}
    for codes in filter(None, (exact, by_code, by_underlying)):
        listed = (each for each in listings.live if each.product in codes and each.kind in kinds)
        outrights = [each for each in listed if each.visible_to(member)]
        if len(meant := sorted({each.product for each in outrights})) > 1:
            raise Unclear(
                "Which product is it?",
                {code: str(replace(line, name=code)) for code in meant[:MOST_READINGS]},
            )
        if outrights:
            return outrights
    raise Unclear(f"No {'futures' if 'future' in kinds else 'options'} are listed under {line.name[:64]}.")


def _day(line: Line, place: int, listed: Sequence[date]) -> date:
    month, year, day = typed = line.expiries[place]
    fitting = [
        each
        for each in listed
        if each.month == month and year in (None, each.year) and day in (None, each.day)
    ]
    if len(fitting) == 1:
        return fitting[0]
    raise _which_expiry(line, place, fitting or listed, "" if fitting else f"Nothing expires in {typed}. ")


def _which_expiry(line: Line, place: int, days: Sequence[date], lead: str = "") -> Unclear:
    before, after = line.expiries[:place], line.expiries[place + 1 :]
    readings = {
        f"{day.day} {day:%b %Y}": str(
            replace(line, expiries=(*before, Expiry(day.month, day.year, day.day), *after))
        )
        for day in days[:MOST_READINGS]
    }
    return Unclear(f"{lead}Which expiry is it?", readings)


def _hedged(line: Line, options: Instrument, listings: Listings, member: str) -> Instrument:
    if line.delta is None or line.hedge_price is None:
        raise Unclear("A hedge needs both the future's price and the delta, such as: vs 4910 30d")
    if not 0 < line.delta <= 100:
        raise Unclear("A delta is above 0 and at most 100.")
    legs = options.legs or (Leg(options.symbol, 1),)
    first = listings.instruments[legs[0].symbol]
    future = listings.instruments.get(listings.future_of(first) or "") if first.kind in OPTIONS else None
    if future is None or not future.visible_to(member):
        raise Unclear("No future is listed to hedge this with. Leave the hedge out.")
    hedges = [Leg(future.symbol, ratio, line.delta / 100, line.hedge_price) for ratio in (-1, 1)]
    fitting = [each for each in hedges if shapes.recognise(_contracts([*legs, each], listings))]
    if not fitting or options.shape not in (None, *SHAPES):
        raise Unclear("Only an option, a spread, a straddle, a strangle or a combo is hedged in a line.")
    signed = [each for each in fitting if line.delta_sign in ("", "+" if each.ratio < 0 else "-")]
    if len(signed) != 1:
        readings = {
            f"The buyer {'sells' if each.ratio < 0 else 'buys'} it": str(
                replace(line, delta_sign="+" if each.ratio < 0 else "-")
            )
            for each in fitting
        }
        raise Unclear("Which way is the future dealt?", readings)
    return Instrument("", options.product, "strategy", shape="volatility", legs=(*legs, signed[0]))


def _contracts(legs: Sequence[Leg], listings: Listings) -> list[Contract]:
    outrights = ((leg, listings.instruments[leg.symbol]) for leg in legs)
    return [
        Contract(it.kind, leg.ratio, it.strike, it.expiry, leg.delta is not None) for leg, it in outrights
    ]
