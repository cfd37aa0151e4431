"""The auctions that one viewer can see. Each message of its feed goes to the facility that it belongs to."""

from msgspec.structs import replace

from auctions.engine.facilities import FACILITY_OF_ORDER
from auctions.feeds import messages as m
from auctions.portal.facilities import PORTAL
from auctions.portal.facilities.base import CardSet

# isort: split
# These were here in 1.0.0.
# ruff: noqa: F401
from auctions.portal.facilities.base import LINGER_MS, OWN_LINGER_MS, Card, Key
from auctions.portal.facilities.rcross import RFQ_LINGER_MS, CrossCard, RfqCard
from auctions.portal.facilities.rfc import RfcCard
from auctions.portal.facilities.rfs import ConsumerCard, ProviderCard

Kind = str
URGENT = frozenset(kind for facility in PORTAL.values() for kind in facility.urgent)
FUNDED = frozenset(kind for facility in PORTAL.values() for kind in facility.funded)

_BY_MESSAGE = {kind: facility for facility in PORTAL.values() for kind in facility.cards}


class Cards(CardSet):
    def restart(self, orders: tuple[m.OrderReport, ...], live: tuple[m.Live, ...]) -> None:
        self.all = {key: card for key, card in self.all.items() if card.ended}
        for message in (*orders, *live):
            self.apply(message)

    def expire(self, now_ms: int) -> bool:
        gone = [key for key, card in self.all.items() if card.gone_ms is not None and card.gone_ms <= now_ms]
        for key in gone:
            del self.all[key]
        return bool(gone)

    def apply(self, message: m.Message) -> str:
        """Update the cards, and return the alert that the message calls for, if any."""
        match message:
            case m.FillCancelled(fill=fill):
                return self.apply(replace(fill, quantity=-fill.quantity))
            case m.OrderReport():
                facility = None if message.auction is None else PORTAL[FACILITY_OF_ORDER[message.kind].code]
            case m.Fill():
                facility = None if message.auction is None else PORTAL[message.facility]
            case _:
                facility = _BY_MESSAGE.get(type(message))
        if facility is None:
            return ""
        if handler := facility.cards.get(type(message)):
            handler(self, message)
        alert = facility.alerts.get(type(message))
        return alert(self, message) if alert else ""

    def hear(self, told: m.Message) -> None:  # The name in 1.0.0.
        self.apply(told)
