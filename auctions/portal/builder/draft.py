"""A strategy being put together. Its shape says which expiries and strikes must be chosen."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from auctions.engine.definitions import FREE_FORM_LEGS, FREE_FORM_RATIO
from auctions.engine.facilities import FACILITIES
from auctions.engine.reference import CUSTOM, Instrument, Leg, Product
from auctions.portal import catalogue
from auctions.portal.market import Listing, listed, look, price_places
from auctions.portal.tickets import legs
from auctions.portal.tickets.numbers import PriceField
from auctions.rulebook import models
from auctions.rulebook.free_form import SHAPE as FREE_FORM
from auctions.rulebook.free_form import check_ratios
from auctions.rulebook.shapes import SHAPES, Contract, LegTemplate, Shape, Variant
from participants.access import Access

DEFAULT_DELTA = Decimal("0.5")
LEG_COUNTS = {str(count): count for count in range(2, FREE_FORM_LEGS + 1)}
RATIOS = {f"{sign * size:+d}": sign * size for size in range(1, FREE_FORM_RATIO + 1) for sign in (1, -1)}
HEDGES = {"None": 0, "Buy the future": 1, "Sell the future": -1}


class Choice(NamedTuple):
    name: str
    label: str
    options: dict[str, Any]
    chosen: str

    @property
    def value(self) -> Any:
        return self.options.get(self.chosen)


class Draft:
    def __init__(self, access: Access, product: Product, typed: Mapping[str, Any]) -> None:
        self.product = product
        self.choices: dict[str, Choice] = {}
        self.errors: dict[str, ValidationError] = {}
        self.listing: Listing | None = None
        self.price: Decimal | None = None
        self.leg_prices: legs.Prices = {}
        self.typed_legs: legs.Prices = {}
        self._access, self._typed = access, typed
        self._strikes: dict[date, list[catalogue.Strike]] = {}
        self._expiries = {
            "option": catalogue.expiries(product.code),
            "future": catalogue.expiries(product.code, ("future",)),
        }
        self.variants = {
            f"{shape.code}:{index}": (shape, variant)
            for shape in SHAPES.values()
            for index, variant in enumerate(shape.variants)
            if self._has_expiries_for(variant)
        }
        kinds: dict[str, Any] = {"call": "option", "put": "option", "future": "future"}
        self._kinds = {kind.capitalize(): kind for kind, dated in kinds.items() if self._expiries[dated]}
        if self._kinds and any(each.offered_by(product) for each in FACILITIES.values() if not each.public):
            self.variants[CUSTOM] = (FREE_FORM, Variant("", ()))
        self.chosen = (
            typed.get("shape") if typed.get("shape") in self.variants else next(iter(self.variants), "")
        )
        if self.chosen:
            self.shape, self.variant = self.variants[self.chosen]
            if self.shape is FREE_FORM:
                self.variant = self._free_form()
            try:
                self._assemble(self.shape, self.variant)
            except ValidationError as error:
                self.errors.setdefault("shape", error)

    @property
    def leg_rows(self) -> list[list[Choice]]:
        """A free-form strategy's choices, a row for each leg."""
        names = ("ratio", "kind", "leg_expiry", "free")
        return [
            [self.choices[f"{name}{index}"] for name in names if f"{name}{index}" in self.choices]
            for index in range(len(self.variant.legs) if self.chosen else 0)
            if f"ratio{index}" in self.choices
        ]

    @property
    def other_choices(self) -> list[Choice]:
        in_rows = {choice.name for row in self.leg_rows for choice in row}
        return [choice for choice in self.choices.values() if choice.name not in in_rows]

    def _free_form(self) -> Variant:
        chosen = []
        for index in range(self._choose("count", "Legs", LEG_COUNTS, 0)):
            ratio = self._choose(f"ratio{index}", f"Ratio of leg {index + 1}", RATIOS, index % 2)
            kind = self._choose(f"kind{index}", f"Kind of leg {index + 1}", self._kinds, 0)
            chosen.append(LegTemplate(kind, ratio, None, None))
        can_hedge = self._expiries["option"] and self._futures().exists()
        if can_hedge and (sign := self._choose("hedge", "Hedge", HEDGES, 0)):
            chosen.append(LegTemplate("future", sign, None, None, hedge=True))
        return Variant("", tuple(chosen))

    def _futures(self) -> QuerySet[models.Instrument]:
        """Those on the product's underlying, nearest first."""
        futures = models.Instrument.objects.active().filter(kind="future")
        return futures.filter(product__underlying=self.product.underlying).order_by("expiry")

    def _assemble(self, shape: Shape, variant: Variant) -> None:
        # Every choice is offered before any can fail, so that the form still has the fields to correct.
        symbols = [self._symbol(variant, index) for index in range(len(variant.legs))]
        if None in symbols:
            raise ValidationError("One of these contracts is not listed. Choose another expiry or strike.")
        if len(set(symbols)) < len(symbols) and any(
            leg.expiry is None for leg in variant.legs if not leg.hedge
        ):
            raise ValidationError("Choose a different contract for each leg.")
        found = {each.symbol: each for each in catalogue.visible(self._access, list(filter(None, symbols)))}
        outrights = [found.get(symbol or "") for symbol in symbols]
        pairs = [(leg, each) for leg, each in zip(variant.legs, outrights, strict=True) if each]
        contracts = [
            Contract(leg.kind, leg.ratio, each.instrument.strike, each.instrument.expiry, leg.hedge)
            for leg, each in pairs
        ]
        if not variant.fits(contracts):
            raise ValidationError(f"Choose the strikes and expiries in rising order. {shape.description}")
        chosen = tuple(self._leg(template, outright) for template, outright in pairs)
        if shape is FREE_FORM:
            check_ratios(chosen)
        strategy = Instrument("", self.product.code, "strategy", shape=shape.code, legs=chosen)
        self.listing = look(self._access, lambda view: listed(view, strategy))
        if listing := self.listing:
            self._price(listing, look(self._access, lambda view: legs.fair_prices(view, listing)))

    def _price(self, listing: Listing, fair: legs.Prices) -> None:
        typed = {leg.symbol: self._number(legs.field_name(leg.symbol)) for leg in listing.instrument.legs}
        self.typed_legs = {symbol: price for symbol, price in typed.items() if price is not None}
        try:
            self.price, self.leg_prices = legs.balance(listing, self._number("price"), self.typed_legs, fair)
        except ValidationError as error:
            self.errors["price"] = error

    def _leg(self, template: LegTemplate, outright: Listing) -> Leg:
        if not template.hedge:
            return Leg(outright.symbol, template.ratio)
        delta, price = self._number("delta", places=3), self._number("fixed", outright.price_places)
        price = outright.instrument.reference_price if price is None else price
        if price is None:
            raise ValidationError(f"Enter the fixed price of {outright.symbol}.")
        return Leg(outright.symbol, template.ratio, DEFAULT_DELTA if delta is None else delta, price)

    def _symbol(self, variant: Variant, index: int) -> str | None:
        leg = variant.legs[index]
        if leg.hedge:
            symbols = self._futures().values_list("symbol", flat=True)[: catalogue.MOST_EXPIRIES]
            visible = catalogue.visible(self._access, list(symbols))
            return self._choose("future", "Future", {each.symbol: each.symbol for each in visible}, 0)
        expiry = self._expiry(variant, index)
        if leg.kind == "future":
            futures = models.Instrument.objects.active().filter(
                product__code=self.product.code, kind="future"
            )
            return futures.filter(expiry=expiry).values_list("symbol", flat=True).first()
        if expiry not in self._strikes:
            self._strikes[expiry] = catalogue.strikes(self.product.code, expiry)
        rows = {f"{row.strike:f}": row for row in self._strikes[expiry]}
        ranks = {each.strike for each in variant.legs if not each.hedge}
        if leg.strike is None:
            name, label, offset = f"free{index}", f"Strike of the {leg.kind}, leg {index + 1}", index
        else:
            name, offset = f"strike{leg.strike}", leg.strike
            label = f"Strike {leg.strike + 1}" if len(ranks) > 1 else "Strike"
        middle = max(0, (len(rows) - len(ranks) + 1) // 2)
        strike = self._choose(name, label, {key: row.strike for key, row in rows.items()}, middle + offset)
        return getattr(rows.get(f"{strike:f}"), leg.kind, None) if strike is not None else None

    def _expiry(self, variant: Variant, index: int) -> Any:
        leg = variant.legs[index]
        dates = {day.isoformat(): day for day in self._dates(leg)}
        if leg.expiry is None:
            default = index if self.shape is FREE_FORM and leg.kind == "future" else 0
            return self._choose(f"leg_expiry{index}", f"Expiry of leg {index + 1}", dates, default)
        several = len({each.expiry for each in variant.legs if not each.hedge}) > 1
        label = f"Expiry {leg.expiry + 1}" if several else "Expiry"
        return self._choose(f"expiry{leg.expiry}", label, dates, leg.expiry)

    def _has_expiries_for(self, variant: Variant) -> bool:
        return all(leg.hedge or (leg.expiry or 0) < len(self._dates(leg)) for leg in variant.legs)

    def _dates(self, leg: LegTemplate) -> tuple[date, ...]:
        return self._expiries["future" if leg.kind == "future" else "option"]

    def _choose(self, name: str, label: str, options: dict[str, Any], default: int) -> Any:
        if name not in self.choices:
            keys = list(options) or [""]
            typed = self._typed.get(name, "")
            # What was chosen for another shape is seldom in the order that this one needs.
            kept = typed in options and self._typed.get("drawn") == self.chosen
            self.choices[name] = Choice(
                name, label, options, typed if kept else keys[min(default, len(keys) - 1)]
            )
        return self.choices[name].value

    def _number(self, name: str, places: int | None = None) -> Decimal | None:
        field = PriceField(required=False)
        field.places = price_places(self.product) if places is None else places
        try:
            return field.clean(self._typed.get(name))
        except ValidationError as error:
            self.errors[name] = error
            return None
