"""What a ticket would be charged, by the engine's own arithmetic."""

from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from auctions.clearing.money import shown
from auctions.engine.fees import fee
from auctions.feeds.view import View
from auctions.portal.facilities import PORTAL
from auctions.portal.tickets.base import CommandForm

FACILITY_OF_FORM = {
    ticket.form: code for code, facility in PORTAL.items() for ticket in facility.tickets.values()
}


class FeeQuote(NamedTuple):
    """For one side, if it trades in one fill. `amounts` is by `taker` or `maker`."""

    quantity: int
    amounts: dict[str, Decimal]
    currency: str
    capped: bool


def quotes(view: View, form: CommandForm) -> list[FeeQuote]:
    """One for each size that the ticket names."""
    listing = form.listing
    schedule = listing.product.fees.get(FACILITY_OF_FORM.get(type(form), "")) if listing else None
    if listing is None or schedule is None or listing.product.test or not form.fee_as:
        return []
    sizes = [offer.quantity for offer in form.offers()] or [form.cleaned_data.get("quantity", 0)]
    discount, found = view.fee_discount_percent(), []
    for quantity in dict.fromkeys(filter(None, sizes)):
        lots = sum(leg.lots(quantity) for leg in listing.instrument.legs) or quantity
        amounts = {role: fee(schedule, lots, role == "maker", discount) for role in form.fee_as}
        rates = (abs(getattr(schedule, role)) for role in form.fee_as)
        capped = schedule.cap is not None and max(rates) * lots > schedule.cap
        found.append(FeeQuote(quantity, amounts, listing.product.currency, capped))
    return found


def maker_rate(view: View, symbol: str, facility: str) -> str:
    """For a response or a quote, which is sent from a row that has no room for more."""
    instrument = view.instrument(symbol)
    product = view.product(instrument.product) if instrument else None
    if instrument is None or product is None or product.test or facility not in product.fees:
        return ""
    schedule = product.fees[facility]
    amount = fee(replace(schedule, cap=None), 1, True, view.fee_discount_percent())
    each = "for each lot of each leg" if instrument.legs else "a lot"
    return f"{'Rebate' if amount < 0 else 'Fee'}: {shown(abs(amount))} {product.currency} {each}"
