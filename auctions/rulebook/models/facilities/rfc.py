"""A product's parameters for Request for Cross."""

from django.db import models

from auctions.engine.reference import RfcRules
from auctions.rulebook import fields
from auctions.rulebook.models.facilities.base import FacilityParameters, own_tick

_RFC = RfcRules()


class RfcParameters(FacilityParameters):
    class Algorithm(models.TextChoices):
        CLIENT_BEST_EXECUTION = "client_best_execution", "Client best execution"
        STANDARD = "standard", "Standard"

    rfc_enabled = models.BooleanField(
        "Request for Cross",
        default=False,
        help_text="A member sends both sides of a cross, and the market has a short period to improve on it.",
    )
    rfc_tick = own_tick("RFC")
    rfc_min_volume = fields.LotsField(
        "RFC minimum volume", default=_RFC.min_volume, help_text="The smallest cross that may be requested."
    )
    rfc_response_min_volume = fields.LotsField(
        "response minimum volume",
        default=_RFC.response_min_volume,
        help_text="The smallest response, and the smallest book order that may join the responses.",
    )
    rfc_period_ms = fields.PeriodRangeField(
        "response period",
        default=_RFC.period_ms,
        help_text="Each RFC's period is drawn at random from this range, and is not disclosed.",
    )
    rfc_pickup_percent = fields.PercentField(
        "pickup",
        default=_RFC.pickup_percent,
        help_text="The most that responses at the cross price may take.",
    )
    rfc_algorithm = models.CharField(
        "allocation",
        max_length=32,
        choices=Algorithm.choices,
        default=_RFC.algorithm,
        help_text="Client best execution serves the client side first. It needs one client and one house "
        "account; any other pair gets the standard allocation.",
    )
    rfc_publish = models.BooleanField(
        "publish price and size",
        default=_RFC.publish,
        help_text="Tell the market the price and size at the start, and the summed responses at the end.",
    )
    rfc_book_joins = models.BooleanField(
        "book orders join",
        default=_RFC.book_joins,
        help_text="At the end, book orders that can trade at the cross price join the responses.",
    )

    class Meta:
        abstract = True
