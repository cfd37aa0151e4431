"""Market-maker protection, margin calls and cash."""

from auctions.fix.dialect.common import COMMAND_ID, HAPPENED_AT, REFUSAL, SENT_AT, VENUE, YOU, Flow
from auctions.fix.protocol.dictionary import Layout, may, need

_SUBJECT = (need("Account"), need("ProductCode"))
_FROZEN_UNTIL = may("FrozenUntilTime", "Absent if the freeze lasts until a reset.")

PROTECTION = Layout(
    "U4",
    "ProtectionRequest",
    need("CommandID", COMMAND_ID),
    need("ProtectionAction", "Always S."),
    *_SUBJECT,
    need("ProtectionWindow", "Milliseconds, from the first passive fill."),
    may("FreezePeriod", "Milliseconds. Unless given, the freeze lasts until a reset."),
    may("QuantityLimit", "Lots in one window."),
    may("TradeLimit", "Fills in one window."),
    may("DeltaLimit", "The net delta of one window's fills, in lots."),
    may("VegaLimit", "Their net vega, before the multiplier."),
    SENT_AT,
    title="Set protection",
    about="With no limit, protection is switched off. The settings last across days and restarts.",
)
PROTECTION_RESET = Layout(
    "U4",
    "ProtectionRequest",
    need("CommandID", COMMAND_ID),
    need("ProtectionAction", "Always R."),
    *_SUBJECT,
    SENT_AT,
    title="Reset protection",
    about="Ends the freeze, and starts the count again.",
)
PROTECTION_ACK = Layout("U5", "ProtectionAcknowledgement", need("CommandID"), need("Accepted"), *REFUSAL)
PROTECTION_STATUS = Layout(
    "U6",
    "Protection",
    *_SUBJECT,
    may("ProtectionWindow", "Absent once protection is off."),
    may("FreezePeriod"),
    may("QuantityLimit"),
    may("TradeLimit"),
    may("DeltaLimit"),
    may("VegaLimit"),
    need("Frozen"),
    _FROZEN_UNTIL,
    HAPPENED_AT,
    about="After each change, and at a Logon.",
    since=2,
)
PROTECTION_TRIPPED = Layout(
    "U7",
    "ProtectionTripped",
    *_SUBJECT,
    need("CumQty", "The lots that filled in the window."),
    need("TradeCount"),
    _FROZEN_UNTIL,
    HAPPENED_AT,
    since=2,
)
MARGIN_CALL = Layout(
    "U8",
    "MarginCall",
    need("Account"),
    need("OnMarginCall", "Y: the account may only reduce its risk. N: the call is over."),
    need("Requirement"),
    need("Collateral"),
    HAPPENED_AT,
    about="When a call begins or ends, and at a Logon while it lasts. Amounts are in the venue's currency.",
    since=2,
)
CASH = Layout(
    "U9",
    "Cash",
    need("Account"),
    need("CashKind", "clearing, deposit, withdrawal or opening."),
    need("CashReference", "Each booking has its own."),
    need("CashAmount", "Negative if it was taken from the account."),
    need("Collateral", "After this booking."),
    HAPPENED_AT,
    since=2,
)

FLOW = Flow(
    "risk",
    "Protection and margin",
    "Market-maker protection, margin calls, and cash that moves collateral.",
    (
        (YOU, "35=U4 20070=S", "Limits on an account's passive fills in one product."),
        (VENUE, "35=U5, U6", "Accepted; and the settings, to all the member's trading sessions."),
        (
            VENUE,
            "35=8 150=4",
            "A limit was reached: each order and response goes, with the Reason protection.",
        ),
        (VENUE, "35=U7, U6", "The trip, and the freeze. New orders there get the Reason protection_tripped."),
        (YOU, "35=U4 20070=R", "Ends the freeze."),
        (VENUE, "35=U8", "The requirement has passed the collateral, or is within it again."),
        (VENUE, "35=U9", "A clearing run, deposit or withdrawal has changed the collateral."),
    ),
    (
        "A session whose profile is Dialect 1 or Strict 4.4 gets U6 to U9 as News (35=B), with a line for "
        "each field. Its Reason is protection, protection_tripped, margin_call or cash.",
        "FIX 4.4 has no message that sets protection. An engine that cannot send U4 leaves that to the "
        "portal or REST: the settings belong to the account, whichever interface made them.",
        "The fair-market controls refuse with the Reason outside_collar, bad_quantity, "
        "insufficient_collateral, queue_full, cross_cooldown or cross_not_allowed, and a Text that says "
        "what to change.",
    ),
    (PROTECTION, PROTECTION_RESET),
    (PROTECTION_ACK, PROTECTION_STATUS, PROTECTION_TRIPPED, MARGIN_CALL, CASH),
    examples=(
        "35=U4|20052=p1|20070=S|1=M100001|20060=OPT|20071=1000|20072=5000|20073=500",
        "35=U4|20052=p2|20070=R|1=M100001|20060=OPT",
    ),
)
