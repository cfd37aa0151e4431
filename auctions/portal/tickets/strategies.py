"""Forms that price a strategy, and take its legs' prices too."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, ClassVar, get_args

from django import forms
from django.core.exceptions import ValidationError

from auctions.engine.commands import LegPrice, QuoteSide
from auctions.engine.events import FacilityCode
from auctions.feeds.messages import RfsQuoted
from auctions.feeds.messages.block_rfq import BlockRfqQuoted
from auctions.feeds.view import View
from auctions.portal.market import Listing
from auctions.portal.tickets import legs, warnings
from auctions.portal.tickets.base import CommandForm, Fields, account_field, text_field
from auctions.portal.tickets.numbers import PriceField
from auctions.portal.tickets.warnings import Offer
from auctions.rulebook.units import parse_duration


class LegsForm(CommandForm):
    # Whose tick the legs are on.
    facility: ClassVar[FacilityCode]

    def priced_legs(self) -> list[str]:
        """The symbols of all but a hedge, whose price is fixed."""
        return (
            [leg.symbol for leg in self.listing.instrument.legs if leg.price is None] if self.listing else []
        )

    def add_leg_fields(self, prefix: str = "") -> None:
        for symbol in self.priced_legs():
            self.fields[prefix + legs.field_name(symbol)] = PriceField(required=False)

    def pop_typed_legs(self, prefix: str = "") -> legs.Prices:
        typed = {
            symbol: self.cleaned_data.pop(prefix + legs.field_name(symbol), None)
            for symbol in self.priced_legs()
        }
        return {symbol: price for symbol, price in typed.items() if price is not None}

    def balance(self, field: str, typed: legs.Prices) -> legs.Prices:
        """Every leg's price. The strategy's own, in `field`, is worked out if it is blank."""
        assert self.listing is not None
        price = self.cleaned_data.get(field)
        if price is None and len(typed) < len(self.priced_legs()) and field not in self.errors:
            self.add_error(field, "Enter the strategy's price, or every leg's.")
        try:
            self.cleaned_data[field], prices = legs.balance(
                self.listing, price, typed, self.fair, self.facility
            )
        except ValidationError as error:
            self.add_error(field, error)
            return {}
        return prices

    def stated(self, prices: legs.Prices, quantity: int) -> Fields:
        """A command's `legs`, if there are any."""
        if not self.listing or not prices:
            return {}
        return {
            "legs": [
                {"symbol": leg.symbol, "price": f"{prices[leg.symbol]:f}", "quantity": leg.lots(quantity)}
                for leg in self.listing.instrument.legs
            ]
        }


class AgreedPriceForm(LegsForm):
    """A ticket for a trade at one `price`. It proposes leg prices, and keeps any that are typed."""

    def add_fields(self) -> None:
        self.add_leg_fields()
        self.fields["price"].required = not self.priced_legs()

    def clean(self) -> None:
        typed = self.pop_typed_legs()
        left_to_venue = self._spans_products() and not typed and self.cleaned_data.get("price") is not None
        self.leg_prices = self.balance("price", typed) if self.priced_legs() and not left_to_venue else {}

    def _spans_products(self) -> bool:
        """Then its legs have different ticks, and what is proposed on one could be refused."""
        outrights, priced = self.listing.outrights if self.listing else (), self.priced_legs()
        return len({each.product for each in outrights if each.symbol in priced}) > 1

    def stated_prices(self) -> tuple[LegPrice, ...]:
        return tuple(LegPrice(symbol, price, 0) for symbol, price in self.leg_prices.items())

    def warnings(self, view: View, listing: Listing) -> list[str]:
        offers = self.offers()
        return warnings.of_terms(view, listing, offers, self.stated_prices()) + warnings.of_collateral(
            view, listing, offers
        )

    def typed_price(self) -> Decimal | None:
        """A strategy with no price typed has only a suggested one, which is no reason for a warning."""
        return None if "price" in self.errors else self.cleaned_data.get("price")

    def offers(self) -> list[Offer]:
        return [each._replace(price=self.typed_price()) for each in super().offers()]

    def review_context(self, view: View) -> dict[str, Any]:
        listed = self.listing.instrument.legs if self.listing else ()
        sides = ["buy" if leg.ratio > 0 else "sell" for leg in listed]
        return {"legs": list(zip(self.command().get("legs", ()), sides, strict=False))}

    def placeholders(self) -> dict[str, Decimal]:
        worked_out = {legs.field_name(symbol): price for symbol, price in self.leg_prices.items()}
        return worked_out | {"price": self.cleaned_data["price"]} if worked_out else {}


class TwoWayForm(LegsForm):
    """A row of the provider's desk: a bid, an ask or both, each with leg prices if any are typed."""

    account = account_field()
    bid = PriceField(required=False)
    ask = PriceField(required=False)
    lifetime_ms = text_field(required=False)
    # The lots that were asked for, which the page wrote.
    asked = forms.IntegerField(required=False)

    def add_fields(self) -> None:
        for side in get_args(QuoteSide):
            self.add_leg_fields(f"{side}:")

    def clean_lifetime_ms(self) -> int | None:
        try:
            return parse_duration(typed) if (typed := self.cleaned_data["lifetime_ms"]) else None
        except ValueError as error:
            raise ValidationError(f"Lifetime: {error}") from None

    def clean(self) -> None:
        self.asked_lots = self.cleaned_data.pop("asked", None) or 0
        typed = {side: self.pop_typed_legs(f"{side}:") for side in get_args(QuoteSide)}
        self.leg_prices = {side: self.balance(side, prices) for side, prices in typed.items() if prices}

    def refuse_crossed(self) -> None:
        """Sides that go as two commands are checked first, so that a slip places neither."""
        bid, ask = self.cleaned_data.get("bid"), self.cleaned_data.get("ask")
        if bid is not None and ask is not None and bid >= ask:
            self.add_error("bid", f"Your bid, {bid:f}, must be below your ask, {ask:f}.")

    def would_cross(self, live: Iterable[RfsQuoted | BlockRfqQuoted]) -> bool:
        """Whether the new bid reaches the account's old ask, which must then move first."""
        account, bid = self.cleaned_data["account"], self.cleaned_data["bid"]
        asks = (quote.price for quote in live if (quote.account, quote.side) == (account, "ask"))
        return bid is not None and any(bid >= price for price in asks)

    def sides(self, ask_first: bool) -> Iterator[tuple[str, str, Fields]]:
        """Each side that was typed: its name, its price, and the rest of its command."""
        fields = self.command()
        prices = {side: fields.pop(side, None) for side in (("ask", "bid") if ask_first else ("bid", "ask"))}
        for side, price in prices.items():
            if price is not None:
                lots = fields.get("quantity", self.asked_lots)
                yield side, price, fields | self.stated(self.leg_prices.get(side, {}), lots)
