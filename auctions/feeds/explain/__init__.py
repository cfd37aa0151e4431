"""“Why did I get this fill?”: a finished auction, as far as one viewer may know it."""

from collections.abc import Sequence

from auctions.engine import events as e
from auctions.engine.reference import Instrument, Product
from auctions.feeds.explain import cross, rfc, stream
from auctions.feeds.explain.records import Explanation
from auctions.feeds.explain.witness import Witness
from auctions.feeds.viewer import Viewer

__all__ = ["Explanation", "explain"]


def explain(
    events: Sequence[e.Event], viewer: Viewer, instrument: Instrument, product: Product
) -> Explanation | None:
    """`events` are all of one auction's. None if it has not ended, or is not this viewer's to know of."""
    if not instrument.visible_to(viewer.member):
        return None
    witness = Witness(events, viewer, product)
    if rfc_end := witness.event(e.RfcEnded):
        return rfc.explain(witness, rfc_end)
    if cross_end := witness.event(e.CrossClosed):
        return cross.explain(witness, cross_end)
    if stream_end := witness.event(e.StreamEnded):
        return stream.explain(witness, stream_end)
    return None
