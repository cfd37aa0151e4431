"""Instruments in FIX's own fields: which one a message names, and whether the rest of it agrees."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from auctions.engine.reference import Instrument, Product
from auctions.feeds.view import View
from auctions.fix.dialect.instruments import EXCHANGE_SYMBOL, ISIN
from auctions.fix.protocol.dictionary import Fields
from auctions.fix.reading import NO_SYMBOL, malformed

SECURITY_TYPES = {"future": "FUT", "call": "OPT", "put": "OPT", "strategy": "MLEG"}
CFI_CODES = {"future": "FXXXXX", "call": "OCXXXX", "put": "OPXXXX", "strategy": "MXXXXX"}
_GROUPS = ("NoRelatedSym", "NoQuoteEntries")


def describe(instrument: Instrument, product: Product) -> Fields:
    hedges = [
        {
            "UnderlyingSymbol": leg.symbol,
            "UnderlyingQty": leg.delta if leg.ratio > 0 else -leg.delta,
            "UnderlyingPx": leg.price,
        }
        for leg in instrument.legs
        if leg.delta is not None
    ]
    legs = [
        {
            "LegSymbol": leg.symbol,
            "LegRatioQty": abs(leg.ratio),
            "LegSide": "buy" if leg.ratio > 0 else "sell",
        }
        for leg in instrument.legs
        if leg.delta is None
    ]
    expiry = instrument.expiry
    return {
        "Symbol": instrument.symbol,
        "SecurityID": instrument.symbol,
        "SecurityIDSource": EXCHANGE_SYMBOL,
        "NoSecurityAltID": [{"SecurityAltID": instrument.isin, "SecurityAltIDSource": ISIN}]
        if instrument.isin
        else None,
        "CFICode": CFI_CODES[instrument.kind],
        "SecurityType": SECURITY_TYPES[instrument.kind],
        "SecuritySubType": instrument.shape,
        "MaturityMonthYear": expiry and f"{expiry:%Y%m}",
        "MaturityDate": expiry and f"{expiry:%Y%m%d}",
        "PutOrCall": instrument.kind if instrument.kind in ("put", "call") else None,
        "StrikePrice": instrument.strike,
        "ContractMultiplier": product.multiplier,
        "NoUnderlyings": hedges or None,
        "Currency": product.currency,
        "NoLegs": legs or None,
        "ProductCode": product.code,
        "MinPriceIncrement": product.tick,
    }


def cfi_matches(given: str, ours: str) -> bool:
    """X is a letter that is not known, on either side."""
    return all("X" in pair or pair[0] == pair[1] for pair in zip(given.upper(), ours, strict=False))


def _same(given: Any, ours: Any) -> bool:
    return bool(given == ours)


def _same_number(given: str, ours: Decimal | None) -> bool:
    """Order systems write a future's strike as 0."""
    return Decimal(given) == (ours or 0)


# For each field that describes an instrument: which of `describe`'s it must agree with, and how.
_ATTRIBUTES: dict[str, tuple[str, Callable[[Any, Any], bool]]] = {
    "SecurityType": ("SecurityType", lambda given, ours: given == ours or (given, ours) == ("OOF", "OPT")),
    "CFICode": ("CFICode", cfi_matches),
    "PutOrCall": ("PutOrCall", _same),
    "StrikePrice": ("StrikePrice", _same_number),
    "MaturityDate": ("MaturityDate", _same),
    "MaturityMonthYear": ("MaturityDate", lambda given, ours: (ours or "").startswith(given.split("w")[0])),
    "ContractMultiplier": ("ContractMultiplier", _same_number),
    "Currency": ("Currency", _same),
    "StrikeCurrency": ("Currency", _same),
    "SettlCurrency": ("Currency", _same),
}
# A strategy has these in its legs, and an order system may give any leg's.
_OF_ITS_LEGS = frozenset(
    ["SecurityType", "CFICode", "PutOrCall", "StrikePrice", "MaturityDate", "MaturityMonthYear"]
)
_DESCRIBING = frozenset([*_ATTRIBUTES, "NoLegs", "NoSides"])


def resolve(fields: Fields, view: View) -> None:
    """Give the message, and each entry that names an instrument, its Symbol. Raises `Refusal`."""
    holders = (fields, *fields.get("NoQuoteSets", ()))
    entries = (entry for holder in holders for group in _GROUPS for entry in holder.get(group, ()))
    for each in (fields, *entries):
        name_symbol(each, view)
        if not _DESCRIBING.isdisjoint(each):
            check_description(each, each.get("Symbol", ""), view)


def name_symbol(fields: Fields, view: View, prefix: str = "") -> None:
    """`prefix` is Leg or Underlying, for those groups' own fields."""
    symbol_field, id_field = f"{prefix}Symbol", f"{prefix}SecurityID"
    if fields.get(symbol_field) == NO_SYMBOL:
        del fields[symbol_field]
    symbol, security_id = fields.get(symbol_field), fields.get(id_field)
    if security_id in (None, symbol):
        return
    source = fields.get(f"{id_field}Source")
    if symbol is None and source not in (None, EXCHANGE_SYMBOL):
        raise malformed(f"{id_field}Source", f"must be {EXCHANGE_SYMBOL}, unless {symbol_field} is given")
    if symbol is None:
        fields[symbol_field] = security_id
    elif source == ISIN:
        if (instrument := view.instrument(symbol)) and instrument.isin and instrument.isin != security_id:
            raise malformed(id_field, f"contradicts the symbol: {symbol} has {instrument.isin}")
    elif source == EXCHANGE_SYMBOL or (source is None and view.instrument(str(security_id))):
        raise malformed(id_field, f"contradicts the symbol {symbol}")


def check_description(fields: Fields, symbol: str, view: View) -> None:
    """An instrument that does not exist is left for the engine to refuse."""
    instrument = view.instrument(symbol)
    if instrument is None or (product := view.product(instrument.product)) is None:
        return
    own = describe(instrument, product)
    of_legs = [describe(part, product) for leg in instrument.legs if (part := view.instrument(leg.symbol))]
    for source in (fields, *fields.get("NoSides", ())):
        for name, (ours, agree) in _ATTRIBUTES.items():
            candidates = [own, *of_legs] if name in _OF_ITS_LEGS else [own]
            if name in source and not any(agree(source[name], each[ours]) for each in candidates):
                held = "none" if own[ours] is None else own[ours]
                raise malformed(name, f"contradicts the symbol: {symbol} has {held}")
    ratios = {leg.symbol: leg.ratio for leg in instrument.legs}
    for leg in fields.get("NoLegs", ()):
        name_symbol(leg, view, "Leg")
        if "LegPrice" in leg:
            # The engine checks priced legs, and explains more.
            continue
        if (ratio := ratios.get(leg.get("LegSymbol"))) is None:
            raise malformed("LegSymbol", f"contradicts the symbol: it is no leg of {symbol}")
        if leg.get("LegSide", (side := "buy" if ratio > 0 else "sell")) != side:
            raise malformed("LegSide", f"contradicts the symbol: the buyer of {symbol} must {side} that leg")
        if Decimal(leg.get("LegRatioQty", abs(ratio))) != abs(ratio):
            raise malformed("LegRatioQty", f"contradicts the symbol: that leg of {symbol} has {abs(ratio)}")
