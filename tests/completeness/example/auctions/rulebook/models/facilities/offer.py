"""A product's parameters for offers."""

from auctions.engine.records.offer import OfferRules
from django.db import models

from auctions.rulebook import fields
from auctions.rulebook.models.facilities.base import FacilityParameters

_RULES = OfferRules()


class OfferParameters(FacilityParameters):
    offer_enabled = models.BooleanField("block offer", default=False)
    offer_min_volume = fields.LotsField("smallest offer", default=_RULES.min_volume)
    offer_life_ms = fields.MillisecondsField("life of an offer", default=_RULES.life_ms)

    class Meta:
        abstract = True
