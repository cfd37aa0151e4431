"""A product's fair-market controls. Their names are the engine's."""

from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models

from auctions.engine.reference import Controls
from auctions.rulebook import fields


class FairMarketControls(models.Model):
    """Unlike the engine's, these default to on: a product is safe unless someone decides otherwise."""

    collar_percent = fields.PercentField(
        "price collar",
        null=True,
        blank=True,
        default=Decimal(20),
        none="Off",
        help_text="How far a price may be from the middle of the BBO, or else from the reference price.",
    )
    collar_min_ticks = fields.CountField(
        "narrowest collar, in ticks",
        default=Controls().collar_min_ticks,
        help_text="The collar is never narrower than this, so that a cheap option can still move.",
    )
    max_quantity = fields.LotsField(
        "largest quantity",
        null=True,
        blank=True,
        default=100_000,
        none="No limit",
        help_text="Checked on every order, response, cross, request and quote.",
    )
    max_value = fields.PriceField(
        "largest value",
        null=True,
        blank=True,
        default=Decimal(10_000_000_000),
        validators=[MinValueValidator(1)],
        none="No limit",
        help_text="Price × quantity × multiplier, in the product's currency.",
    )
    uncross_within_bbo = models.BooleanField(
        "uncross within the BBO",
        default=True,
        help_text="Responses left over from an RFC never trade with each other outside the BBO.",
    )
    protect_book = models.BooleanField(
        "protect the book",
        default=True,
        help_text="Book orders better than an RFC's price join its responses.",
    )
    initiator_last = models.BooleanField(
        "initiator's responses last",
        default=True,
        help_text="At each price, responses from the member that started the RFC rank last.",
    )
    queue_limit = fields.CountField(
        "RFCs queued per instrument",
        null=True,
        blank=True,
        default=10,
        none="No limit",
        help_text="How many RFCs may wait behind the one that is running.",
    )
    member_queue_limit = fields.CountField(
        "RFCs queued per member",
        null=True,
        blank=True,
        default=3,
        none="No limit",
        help_text="How many of those may be one member's.",
    )
    self_match_prevention = models.BooleanField(
        "self-match prevention",
        default=True,
        help_text="A member's house accounts never trade with each other, in any facility.",
    )
    firm_means_firm = models.BooleanField(
        default=True, help_text="A penalty cancels a firm quote only when its speed bump has run out."
    )
    leg_collar = models.BooleanField(
        "collar on legs",
        default=True,
        help_text="Each leg price that a member states, and a volatility trade's fixed price, must be within "
        "that outright's own collar.",
    )
    static_collar_percent = fields.PercentField(
        "static collar",
        null=True,
        blank=True,
        default=Decimal(50),
        none="Off",
        help_text="How far a price may be from the reference price, which orders cannot move. It is never "
        "narrower than the narrowest collar.",
    )
    trade_within_bbo = models.BooleanField(
        "responses trade within the BBO",
        default=True,
        help_text="A response keeps the rank of its own price, but never sells below the best bid or buys "
        "above the best offer, unless at the cross price.",
    )
    whole_hedges = models.BooleanField(
        default=True,
        help_text="A volatility trade fills only in sizes that give a whole number of lots of its hedge.",
    )
    losses_count = models.BooleanField(
        default=True,
        help_text="Collateral must also cover what an account owes at reference prices, and what its working "
        "orders would lose if they were filled.",
    )
    no_free_exit = models.BooleanField(
        default=True,
        help_text="When a member stops its own trading, an open last look counts as declined, its running "
        "RFCs and crosses go on to their end, and its firm quotes stay until their speed bump ends.",
    )
    firm_means_funded = models.BooleanField(
        default=True,
        help_text="A firm quote needs collateral while it is live, so it cannot fail when it is accepted.",
    )
    consumer_first = models.BooleanField(
        "consumer is checked first",
        default=True,
        help_text="A consumer needs the collateral for a trade to open a stream, and again to accept a "
        "quote, before any provider hears of it.",
    )
    one_point_per_burst = models.BooleanField(
        default=True,
        help_text="An offence adds no penalty point if its accept came before the latest point was given.",
    )
    stream_limit = fields.CountField(
        "open streams per member",
        null=True,
        blank=True,
        default=20,
        none="No limit",
        help_text="How many streams one member may have open in this product.",
    )
    cross_cooldown_ms = fields.MillisecondsField(
        "pause between a member's crosses",
        null=True,
        blank=True,
        default=1000,
        none="Off",
        help_text="After a member's Cross Window closes, its next cross in that instrument is refused for "
        "this long.",
    )
    rfq_cross_ban_ms = fields.MillisecondsField(
        "no own cross after an RFQ",
        null=True,
        blank=True,
        default=30_000,
        none="Off",
        help_text="In a product without R-Cross or C-Cross, a member's orders do not trade with its own for "
        "this long after its RFQ.",
    )

    class Meta:
        abstract = True
