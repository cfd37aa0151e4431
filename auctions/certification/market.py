"""The test products and the robot that trades them.

They exist in the engine alone. With no rows in the database, no list, report or export can show them.
"""

from decimal import Decimal

from auctions.engine.reference import (
    Account,
    BlockRfqRules,
    Controls,
    CrossRules,
    Definition,
    Instrument,
    Itm,
    Member,
    Product,
    RfcRules,
    RfsRules,
)

# No real party can have a code of these shapes.
ROBOT_MEMBER = "ROBOT"
ROBOT_ITM = "ROBOT.ITM"
ROBOT_ACCOUNT = "ROBOT.1"
ROBOT_OTHER_ACCOUNT = "ROBOT.2"

TICK = Decimal("0.01")
BID, MIDDLE, OFFER = Decimal("99.00"), Decimal("100.00"), Decimal("101.00")
BOOK_LOTS = 20
BLOCK_LOTS = 100
# Long enough for a person with a mouse.
WINDOW_MS = 15_000
WINDOW = f"{WINDOW_MS // 1000} s"

_LIMITS = Controls(max_quantity=1000, queue_limit=5)

RFC_PRODUCT = Product(
    "CERT-RFC", "Test", TICK, rfc=RfcRules(period_ms=(WINDOW_MS, WINDOW_MS)), controls=_LIMITS, test=True
)
CROSS_PRODUCT = Product(
    "CERT-CROSS",
    "Test",
    TICK,
    rcross=CrossRules(
        rfq_window_ms=(5000, 120_000), pre_cross_ms=3000, cross_ms=2 * WINDOW_MS, bmg_percent=Decimal(50)
    ),
    controls=_LIMITS,
    test=True,
)
RFS_PRODUCT = Product(
    "CERT-RFS",
    "Test",
    TICK,
    rfs=RfsRules(min_volume=BLOCK_LOTS, speed_bumps_ms=(0, 1000, WINDOW_MS), last_look_ms=WINDOW_MS),
    controls=_LIMITS,
    test=True,
)
BLOCK_RFQ_PRODUCT = Product(
    "CERT-BLOCK-RFQ",
    "Test",
    TICK,
    block_rfq=BlockRfqRules(min_volume=BLOCK_LOTS, life_ms=30 * 60_000, grace_ms=0),
    controls=_LIMITS,
    test=True,
)


def definitions(product: Product, symbol: str, member: str) -> tuple[Definition, ...]:
    """All that a run needs: an instrument that only its member and the robot can see."""
    return (
        Member(ROBOT_MEMBER),
        Itm(ROBOT_ITM, ROBOT_MEMBER),
        Account(ROBOT_ACCOUNT, ROBOT_MEMBER, "client"),
        Account(ROBOT_OTHER_ACCOUNT, ROBOT_MEMBER, "client"),
        product,
        Instrument(symbol, product.code, "future", reference_price=MIDDLE, members=(member, ROBOT_MEMBER)),
    )
