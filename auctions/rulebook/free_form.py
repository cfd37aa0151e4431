"""Free-form strategies: what their legs may be, and their symbols."""

from collections import Counter
from collections.abc import Sequence
from math import gcd

from django.core.exceptions import ValidationError
from django.utils.crypto import salted_hmac

from auctions.engine import reference
from auctions.engine.definitions import FREE_FORM_LEGS, FREE_FORM_RATIO
from auctions.engine.facilities import FACILITIES
from auctions.rulebook.models import Instrument, Product
from auctions.rulebook.shapes import Shape
from auctions.rulebook.validators import CODE_LENGTH

# With its hedge.
MOST_LEGS = FREE_FORM_LEGS + 1
_NAME_LENGTH = 10

SHAPE = Shape(
    reference.CUSTOM,
    "Free-form",
    "FF",
    f"2 to {FREE_FORM_LEGS} legs on one underlying, in whole ratios of up to {FREE_FORM_RATIO}, and "
    "optionally a hedge. It trades as a block, by Block RFQ or by RFS, and not in the book or a cross.",
    (),
)


def check_ratios(legs: Sequence[reference.Leg]) -> None:
    ratios = [leg.ratio for leg in legs if leg.delta is None]
    hedges = [leg for leg in legs if leg.delta is not None]
    if not 2 <= len(ratios) <= FREE_FORM_LEGS or len(hedges) > 1:
        raise ValidationError(f"A free-form strategy has 2 to {FREE_FORM_LEGS} legs, and at most one hedge.")
    if not all(0 < abs(ratio) <= FREE_FORM_RATIO for ratio in ratios):
        raise ValidationError(f"Each ratio is from 1 to {FREE_FORM_RATIO}, or as far below zero to sell.")
    if (factor := gcd(*ratios)) > 1:
        raise ValidationError(f"Divide every ratio by {factor}, and trade {factor} times the quantity.")
    if hedges and abs(hedges[0].ratio) != 1:
        raise ValidationError("A hedge's ratio is 1 to buy the future or -1 to sell. Its delta is its size.")


def product_of(priced: Sequence[tuple[reference.Leg, Instrument]]) -> Product:
    """Whose rules it trades under: the product with the most lots of options, or else of futures."""
    if len({instrument.product.currency for _, instrument in priced}) > 1:
        raise ValidationError("The legs' prices are added up, so they must all be in one currency.")
    options = [pair for pair in priced if pair[1].kind != Instrument.Kind.FUTURE]
    lots: Counter[Product] = Counter()
    for leg, instrument in options or priced:
        lots[instrument.product] += abs(leg.ratio)
    product = max(lots, key=lambda each: (lots[each], each.code))
    private = [facility for facility in FACILITIES.values() if not facility.public]
    if not any(getattr(product, f"{facility.code}_enabled") for facility in private):
        where = ", ".join(facility.label for facility in private)
        raise ValidationError(f"A free-form strategy needs one of {where}, and product {product} has none.")
    return product


def symbol_for(product: Product, signature: str) -> str:
    """It does not depend on what else is listed, and cannot be worked out from the legs and looked up."""
    name = salted_hmac("free-form symbol", signature, algorithm="sha256").hexdigest()[:_NAME_LENGTH].upper()
    ending = f"-{SHAPE.mark}-{name}"
    return product.code[: CODE_LENGTH - len(ending)] + ending
