"""“Why did I get this fill?”: a finished auction, as far as one viewer may know it."""

from collections.abc import Callable, Sequence
from typing import Any

from auctions.engine import events as e
from auctions.engine.reference import Instrument, Product
from auctions.feeds.explain import block, block_rfq, cross, rfc, stream
from auctions.feeds.explain.records import Explanation
from auctions.feeds.explain.witness import Witness
from auctions.feeds.viewer import Viewer

__all__ = ["EXPLAINERS", "Explanation", "explain"]

# For each facility, the event that ends an auction, and what explains it then.
EXPLAINERS: dict[e.FacilityCode, tuple[type[e.BaseEvent], Callable[[Witness, Any], Explanation | None]]] = {
    "rfc": rfc.EXPLAINER,
    "rcross": cross.EXPLAINER,
    "rfs": stream.EXPLAINER,
    "block": block.EXPLAINER,
    "block_rfq": block_rfq.EXPLAINER,
}


def explain(
    events: Sequence[e.Event], viewer: Viewer, instrument: Instrument, product: Product
) -> Explanation | None:
    """`events` are all of one auction's. None if it has not ended, or is not this viewer's to know of."""
    if not instrument.visible_to(viewer.member):
        return None
    witness = Witness(events, viewer, product)
    for ending, explainer in EXPLAINERS.values():
        if ended := witness.event(ending):
            return explainer(witness, ended)
    return None
