"""A confirmation of one account's trade or allocation, to print or to send to its client."""

from datetime import datetime
from typing import NamedTuple
from urllib.parse import quote, urlencode

from auctions.clearing import money, queries
from auctions.clearing.models import AllocationLine, Fill
from auctions.clearing.models.auctions import FACILITY_NAMES
from auctions.clearing.registers.allocations import outrights_moved
from auctions.clearing.terms import Terms
from auctions.engine.commands import OPPOSITE
from auctions.engine.events import TradeLeg
from auctions.engine.reference import Instrument
from auctions.feeds.viewer import Viewer
from auctions.rulebook.models import VenueSettings
from auctions.rulebook.units import counted, number
from participants.models import Account

Facts = list[tuple[str, str]]

TRADED = {"buy": "Bought", "sell": "Sold"}


class Confirmation(NamedTuple):
    """It names nobody on the other side of the trade, and no other account of the member."""

    title: str
    reference: str
    summary: str
    # Set if it no longer stands as it was made, or was never real.
    warning: str
    facts: Facts
    legs: tuple[TradeLeg, ...]

    def text(self) -> str:
        legs = [
            f"Leg: {TRADED[leg.side]} {leg.quantity:,} {leg.symbol} at {leg.price:f}" for leg in self.legs
        ]
        head = filter(None, (f"{self.title} {self.reference}", self.warning, self.summary))
        return "\r\n".join([*head, "", *(f"{label}: {value}" for label, value in self.facts), *legs, ""])

    def mail_link(self) -> str:
        """Opens in the user's own mail program, so that the venue never writes to a member's clients."""
        fields = {"subject": f"{self.title} {self.reference}", "body": self.text()}
        return f"mailto:?{urlencode(fields, quote_via=quote)}"


def of_trade(viewer: Viewer, trade: str, side: str) -> Confirmation | None:
    fill = queries.fills(viewer).filter(trade=trade, side=side).first()
    if fill is None:
        return None
    warning = "This was a test. It changed no position." if fill.test else ""
    if fill.cancelled:
        warning = "The exchange cancelled this trade." + (" Its fee was refunded." if fill.fee else "")
    currency, codes = Terms(fill.sequence).product_of(fill.symbol).currency, fill.codes
    fee = [] if fill.fee is None else [("Exchange fee", f"{money.shown(fill.fee)} {currency}")]
    short_codes = {
        "Client code": codes.client_code,
        "Decision maker": codes.decision_maker,
        "Executor": codes.executor,
    }
    facts = [
        *_parties(fill),
        ("Traded at", _exactly(fill.at)),
        ("Facility", FACILITY_NAMES.get(fill.facility, fill.facility)),
        *_terms(fill, "Price"),
        *fee,
        ("Member's reference", fill.reference),
        *((label, str(code)) for label, code in short_codes.items() if code is not None),
    ]
    return Confirmation("Trade confirmation", trade, _deal(fill), warning, facts, fill.sided_legs)


def of_allocation(viewer: Viewer, allocation: str, direction: str) -> Confirmation | None:
    lines = queries.allocations(viewer).filter(allocation=allocation)
    line = lines.filter(direction=direction).exclude(kind="reversal").first()
    if line is None:
        return None
    reversals = lines.filter(kind="reversal", account=line.account).exclude(direction=direction)
    returned, warning = list(reversals.values_list("quantity", flat=True)), ""
    if returned:
        stand = f"{line.quantity - sum(returned):,} of its {counted(line.quantity, 'lot')} still stand"
        warning = f"The exchange cancelled {counted(len(returned), 'trade')} behind this allocation: {stand}."
    comes_in = direction == "in"
    facts = [*_parties(line), ("Moved at", _exactly(line.at)), *_terms(line, "Average price")]
    if line.other_member:
        facts.append(("Given up by" if comes_in else "Given up to", f"Member {line.other_member}"))
    if line.target:
        facts.append(("Member's reference", line.target))
    legs = tuple(
        TradeLeg(symbol, side if comes_in else OPPOSITE[side], price, lots)
        for symbol, side, price, lots in outrights_moved(line.message())
        if symbol != line.symbol
    )
    summary = f"{_deal(line)}, allocated {'to' if comes_in else 'out of'} account {line.account}"
    return Confirmation("Allocation confirmation", allocation, summary, warning, facts, legs)


def _deal(row: Fill | AllocationLine) -> str:
    return f"{TRADED[row.side]} {counted(row.quantity, 'lot')} of {row.symbol} at {row.price:f}"


def _exactly(when: datetime) -> str:
    return f"{when:%Y-%m-%d %H:%M:%S}.{when.microsecond // 1000:03} UTC"


def _parties(row: Fill | AllocationLine) -> Facts:
    account = (
        Account.objects.select_related("member").filter(code=row.account, member__code=row.member).first()
    )
    name, member = (account.name, account.member) if account else ("", None)
    facts = [
        ("Member", f"{member.name} ({row.member})" if member and member.name != row.member else row.member),
        ("Member's LEI", member.lei if member else ""),
        ("Account", f"{name} ({row.account})" if name and name != row.account else row.account),
        ("Venue (MIC)", VenueSettings.current().mic),
        ("Trading day", row.day.isoformat()),
    ]
    return [(label, value) for label, value in facts if value]


def _terms(row: Fill | AllocationLine, price_label: str) -> Facts:
    terms = Terms(row.sequence)
    instrument, product = terms.get(Instrument, row.symbol), terms.product_of(row.symbol)
    facts = [
        ("Instrument", row.symbol),
        ("ISIN", instrument.isin or ""),
        ("Type", f"{product.underlying} {instrument.kind}"),
        ("Strike", "" if instrument.strike is None else f"{instrument.strike:f}"),
        ("Expiry", instrument.expiry.isoformat() if instrument.expiry else ""),
        ("Side", TRADED[row.side]),
        ("Lots", f"{row.quantity:,}"),
        (price_label, f"{row.price:f} {product.currency}"),
        ("Multiplier", number(product.multiplier)),
    ]
    return [(label, value) for label, value in facts if value]
