"""A member's free-form strategy joins everyone's lists once a trade in it is published."""

from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.tables import Update
from auctions.engine.events import TradePublished
from auctions.rulebook.models import Instrument

ANNOUNCE = Update(Instrument, "unannounced = FALSE", "symbol = %s AND unannounced")


def trade_published(batch: Batch, published: TradePublished) -> None:
    if published.trade.legs:
        batch.update(ANNOUNCE, published.trade.symbol)
