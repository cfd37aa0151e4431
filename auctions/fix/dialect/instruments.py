"""Listing instruments, and defining strategies."""

from auctions.fix.dialect.common import VENUE, YOU, Flow
from auctions.fix.protocol.dictionary import Layout, may, need

# SecurityIDSource (22): the exchange's own symbol, and an ISIN.
EXCHANGE_SYMBOL, ISIN = "8", "4"
PER_FRAGMENT = 100

_HEDGE = may(
    "NoUnderlyings",
    "A volatility trade's future.",
    need("UnderlyingSymbol"),
    may("UnderlyingQty", "Its delta, from 0 to 1; negative where the strategy's buyer sells it."),
    may("UnderlyingPx", "Its fixed price."),
)
_LEGS = may(
    "NoLegs",
    "A strategy's legs, as its buyer sees them.",
    need("LegSymbol"),
    may("LegRatioQty", "A whole number; 1 unless given."),
    may("LegSide"),
)
_DESCRIPTION = (
    may("SecurityID", "The same as Symbol."),
    may("SecurityIDSource", f"Always {EXCHANGE_SYMBOL}."),
    may(
        "NoSecurityAltID", "Its ISIN.", need("SecurityAltID"), need("SecurityAltIDSource", f"Always {ISIN}.")
    ),
    may("CFICode"),
    may("SecurityType", "FUT, OPT or MLEG."),
    may("SecuritySubType", "A strategy's shape."),
    may("MaturityMonthYear"),
    may("MaturityDate"),
    may("PutOrCall"),
    may("StrikePrice"),
    may("ContractMultiplier"),
    _HEDGE,
    may("Currency"),
    _LEGS,
    may("ProductCode"),
    may("MinPriceIncrement", "The product's tick in the book, at its lowest prices."),
)

LIST_REQUEST = Layout(
    "x",
    "SecurityListRequest",
    need("SecurityReqID"),
    need("SecurityListRequestType"),
    may("Symbol", "With type 0; or SecurityID (48)."),
    may("SecurityType", "With type 1, this or CFICode."),
    may("CFICode", "X matches any letter."),
    may("ProductCode", "Only this product's."),
)
LIST = Layout(
    "y",
    "SecurityList",
    need("SecurityReqID"),
    need("SecurityResponseID"),
    need("SecurityRequestResult"),
    need("TotNoRelatedSym", "Over all the messages of the answer."),
    need("LastFragment"),
    may("NoRelatedSym", f"At most {PER_FRAGMENT}.", need("Symbol"), *_DESCRIPTION),
)
DEFINITION_REQUEST = Layout(
    "c",
    "SecurityDefinitionRequest",
    need("SecurityReqID"),
    need("SecurityRequestType", "With legs, either defines a strategy. Without, either describes Symbol."),
    may("Symbol", "Or SecurityID (48). The venue chooses a new strategy's."),
    may("SecuritySubType", "The shape; recognised from the legs unless given. custom: free-form."),
    _HEDGE,
    _LEGS,
)
DEFINITION = Layout(
    "d",
    "SecurityDefinition",
    need("SecurityReqID"),
    need("SecurityResponseID"),
    need("SecurityResponseType"),
    may("Symbol"),
    *_DESCRIPTION,
    may("Text", "Why it was refused."),
)

FLOW = Flow(
    "instruments",
    "Instruments",
    "List what can be traded, and define a strategy.",
    (
        (YOU, "35=x", "All instruments, one, or those of a type."),
        (VENUE, "35=y", "In one message or several; the last has 893=Y."),
        (YOU, "35=c", "The legs of a strategy."),
        (VENUE, "35=d 323=1", "Its Symbol, which can be traded at once. An identical strategy is reused."),
    ),
    (
        "Wherever a message has Symbol (55), SecurityID (48) may name the instrument, with SecurityIDSource "
        f"(22) {EXCHANGE_SYMBOL} or none. In a repeating group, start the entry with 55=[N/A]. Another "
        "source's id needs a Symbol beside it; an ISIN must then be the instrument's, if that has one.",
        "A free-form strategy (762=custom) has 2 to 20 legs, with ratios up to 100, and perhaps a hedge. It "
        "trades as a block, in Block RFQ and in a stream. Until one of its trades is published, other "
        "members find it only by its symbol, and in no list.",
        "A message is refused if its SecurityID, SecurityType, CFICode, PutOrCall, StrikePrice, "
        "MaturityDate, MaturityMonthYear, ContractMultiplier, currency or legs contradict its instrument.",
        "The list is as it is now, whatever SubscriptionRequestType (263) says. News with the Reason "
        "rules_changed tells you when to ask again.",
    ),
    (LIST_REQUEST, DEFINITION_REQUEST),
    (LIST, DEFINITION),
    examples=(
        "35=x|320=l1|559=4",
        "35=c|320=d1|321=1|555=2|600=C160|623=1|624=2|600=FAR|623=1|624=1",
    ),
)
