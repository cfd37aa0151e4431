"""A product's parameters for negotiated blocks."""

from typing import ClassVar

from django.core.validators import MinValueValidator
from django.db import models

from auctions.engine.reference import BlockRules
from auctions.rulebook import fields
from auctions.rulebook.models.facilities.base import FacilityParameters, own_tick

_BLOCK = BlockRules()


class BlockParameters(FacilityParameters):
    ours: ClassVar[tuple[str, ...]] = ("block_min_volume",)

    block_enabled = models.BooleanField(
        "Negotiated block",
        default=False,
        help_text="A trade agreed by voice or chat is reported, and each party approves its own side.",
    )
    block_tick = own_tick("block")
    block_min_volume = fields.LotsField(
        "block minimum volume",
        default=_BLOCK.min_volume,
        help_text="The least for each buyer and each seller, so that small orders cannot be added up.",
    )
    block_report_within_ms = fields.MillisecondsField(
        "time to report",
        default=_BLOCK.report_within_ms,
        help_text="From agreement to report. A later report is taken, flagged and shown to surveillance.",
    )
    block_approve_within_ms = fields.MillisecondsField(
        "time to approve",
        default=_BLOCK.approve_within_ms,
        validators=[MinValueValidator(1, "This must be longer than zero.")],
        help_text="From the report to the last approval. After it, the block lapses.",
    )

    class Meta:
        abstract = True
