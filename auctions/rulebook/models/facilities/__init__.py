"""A product's parameters for each facility. Names and defaults follow the engine's."""

from auctions.rulebook.models.controls import FairMarketControls  # noqa: F401 (it was here in 1.0.0)
from auctions.rulebook.models.facilities.rcross import CrossParameters
from auctions.rulebook.models.facilities.rfc import RfcParameters
from auctions.rulebook.models.facilities.rfs import RfsParameters


class AllParameters(
    RfcParameters,
    CrossParameters,
    RfsParameters,
):
    class Meta:
        abstract = True


OUR_PARAMETERS = tuple(name for each in AllParameters.__bases__ for name in vars(each).get("ours", ()))
