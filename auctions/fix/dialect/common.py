"""Slots that several messages share, and the shape of a page of the guide."""

from dataclasses import replace
from typing import NamedTuple

from auctions.fix.protocol.dictionary import Layout, Slot, may, need

# Who speaks in a flow's steps.
YOU, VENUE, ALL = "You", "Venue", "Venue, to all"


class Flow(NamedTuple):
    """A page of the guide. The dictionaries are made of the messages on these pages."""

    slug: str
    title: str
    summary: str
    # Who speaks, on which message, and what it means.
    steps: tuple[tuple[str, str, str], ...]
    notes: tuple[str, ...]
    inbound: tuple[Layout, ...]
    outbound: tuple[Layout, ...]
    # Messages without header or trailer. The tests send every one.
    examples: tuple[str, ...] = ()
    # The same flow in standard fields alone, as a strict session sees it.
    standard_steps: tuple[tuple[str, str, str], ...] = ()


def since_2(slot: Slot) -> Slot:
    """Version 1 of the dialect lacks this field, so its sessions are not sent it."""
    return replace(slot, since=2)


UNUSED = "Accepted, and not used."
COMMAND_ID = "Your id for this command: up to 64 characters, unique for the ITM and trading day."
SENT_AT = may("TransactTime", UNUSED)
HAPPENED_AT = need("TransactTime", "When the venue sequenced it.")
REFUSAL = (
    may("Reason", "The venue's word for why, as in REST and on the socket: off_tick, speed_bump, halted…"),
    may("Text", "A sentence that says what to change."),
)
PARTY = (need("PartyID"), may("PartyIDSource"), may("PartyRole"))
PARTIES = may("NoPartyIDs", "Your short codes, as the guide's first page says.", *PARTY)
TRADE_DATE = need("TradeDate", "The UTC date.")
STRATEGY_LEGS = may(
    "NoLegs",
    "A strategy's legs, as its buyer sees them.",
    need("LegSymbol"),
    may("LegPrice", "If it is fixed, or was stated."),
    may("LegQty"),
    may("LegRatioQty"),
    may("LegSide"),
    may("LegDelta", "A hedge's."),
)
QUOTE_LEGS = may(
    "NoLegs",
    "To price a strategy's legs, give every one, on a quote of one side.",
    need("LegSymbol"),
    may("LegQty"),
    may("LegBidPx", "With BidPx."),
    may("LegOfferPx", "With OfferPx."),
)
LEG = (need("LegSymbol"), need("LegPrice"), need("LegQty"))
LEVEL = (need("MDEntryType"), need("MDEntryPx"), need("MDEntrySize"))
SYMBOL = need("Symbol", "Or SecurityID (48).")
LIMIT = may("OrdType")
ORDER_TERMS = (
    need("ClOrdID", COMMAND_ID),
    need("Account"),
    SYMBOL,
    need("Side", "Only 1 or 2."),
    need("OrderQty", "Whole lots."),
    need("Price"),
    LIMIT,
    may("HandlInst", UNUSED),
    SENT_AT,
    PARTIES,
)
CROSS_TERMS = (need("CrossID", COMMAND_ID), may("CrossPrioritization"), SYMBOL, need("Price"), LIMIT, SENT_AT)
CROSS_SIDE = (
    need("Side", "One side buys and the other sells."),
    need("ClOrdID", "The side's own id, which its reports carry."),
    need("Account"),
    may("AccountType", "If given, it must be the account's."),
    need("OrderQty"),
)
LATER_NOTICES = (
    "Choose the profile Strict 4.4 or Dialect 2 for this flow. In Dialect 1 your commands are answered as "
    "here, but the venue's other messages on this page, fills apart, come as News (35=B)."
)
