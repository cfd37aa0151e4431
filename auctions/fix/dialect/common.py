"""Slots that several messages share."""

from auctions.fix.protocol.dictionary import may, need

UNUSED = "Accepted, and not used."
SENT_AT = may("TransactTime", UNUSED)
HAPPENED_AT = need("TransactTime", "When the venue sequenced it.")
REFUSAL = (
    may("Reason", "The venue's word for why, the same at every door: off_tick, speed_bump, halted…"),
    may("Text", "A sentence that says what to change."),
)
PARTIES = may("NoPartyIDs", UNUSED, need("PartyID"), may("PartyIDSource"), may("PartyRole"))
LEG = (need("LegSymbol"), need("LegPrice"), need("LegQty"))
LEVEL = (need("MDEntryType"), need("MDEntryPx"), need("MDEntrySize"))
