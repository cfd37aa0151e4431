"""Products as the exchanges publish them, each made in one step."""

from decimal import Decimal
from typing import Any, NamedTuple

from auctions.rulebook.models import Product


class Preset(NamedTuple):
    name: str
    description: str
    values: dict[str, Any]


# An option's price moves by far more, in proportion, than its underlying's.
OPTION_LIMITS = {"collar_percent": Decimal(50), "settlement_review_percent": Decimal(50)}
FUTURE_LIMITS = {"collar_percent": Decimal(10), "settlement_review_percent": Decimal(10)}

PRESETS = {
    "euronext_equity_option": Preset(
        "Euronext equity option",
        "Request for Cross with client best execution. Price and size are published, the market has 1 to "
        "2 seconds to respond, and responses at the cross price may take 60%. Its RFC tick is 0.01, or the "
        "book's if that is finer.",
        {"rfc_enabled": True, "rfc_tick": Decimal("0.01"), "multiplier": Decimal(100), **OPTION_LIMITS},
    ),
    "euronext_commodity_option": Preset(
        "Euronext commodity option",
        "Request for Cross only. Price and size stay hidden, and book orders join the responses at the end.",
        {
            "commodity_option": True,
            "rfc_enabled": True,
            "rfc_publish": False,
            "rfc_book_joins": True,
            **OPTION_LIMITS,
        },
    ),
    "cme_rcross": Preset(
        "CME R-Cross",
        "A cross is sent 5 to 30 seconds after the member's own RFQ, and meets the book at once.",
        {"rcross_enabled": True, "currency": "USD", **OPTION_LIMITS},
    ),
    "cme_ccross": Preset(
        "CME C-Cross",
        "A committed cross needs no RFQ. The market has a 5-second Pre-Cross, and the broker is then "
        "guaranteed all that the book leaves.",
        {
            "rcross_enabled": True,
            "rcross_rfq_required": False,
            "rcross_pre_cross_ms": 5000,
            "currency": "USD",
            **OPTION_LIMITS,
        },
    ),
    "moex_rfs": Preset(
        "MOEX RFS",
        "Request for Stream on futures: providers quote for the whole block, with speed bumps and a 200 ms "
        "last look. The minimum volume follows the underlying.",
        {"rfs_enabled": True, "tick": Decimal(1), "currency": "RUB", **FUTURE_LIMITS},
    ),
    "cme_block": Preset(
        "CME block",
        "Negotiated blocks: a trade agreed privately is reported within 15 minutes, and each party approves "
        "its own side. Set the minimum volume for the contract.",
        {"block_enabled": True, "currency": "USD", **FUTURE_LIMITS},
    ),
    "eurex_enlight": Preset(
        "Eurex EnLight",
        "Block RFQ beside negotiated blocks, for options. A consumer asks the providers that it chooses, by "
        "name or not, and sees each quote as it comes.",
        {
            "block_enabled": True,
            "block_rfq_enabled": True,
            "block_rfq_grace_ms": 0,
            "block_rfq_anonymous_min_providers": 1,
            **OPTION_LIMITS,
        },
    ),
    "deribit_block_rfq": Preset(
        "Deribit Block RFQ",
        "A request lives for 5 minutes, its quotes are hidden for the first 5 seconds, and several providers "
        "can share the block. An undisclosed request goes to at least 5 of them.",
        {"block_rfq_enabled": True, "currency": "USD", **OPTION_LIMITS},
    ),
}


def fit_rfc_tick(product: Product) -> None:
    """Drop a preset's RFC tick if some of the book's prices would be off it."""
    if product.rfc_tick and product.tick % product.rfc_tick:
        product.rfc_tick = None


def create_product(preset: str, **values: Any) -> Product:
    """`values` are any of a product's fields; `code` and `underlying` are required."""
    product = Product(**PRESETS[preset].values | values)
    if "rfc_tick" not in values:
        fit_rfc_tick(product)
    product.full_clean()
    product.save()
    return product
