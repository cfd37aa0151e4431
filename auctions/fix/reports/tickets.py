"""What FIX says about an order and the engine does not keep: its changing ClOrdID, and its average price."""

from decimal import Decimal

from msgspec import Struct, msgpack

from auctions.feeds.messages import Fill, OrderReport
from auctions.fix.protocol.store import Ledger

Key = tuple[str, str, str]

_PREFIX = "ticket "
_SIDES_PREFIX = "sides "
_IDS_KEPT = 8
_AVERAGE_PLACES = 8


class Ticket(Struct, array_like=True):
    key: Key
    # What the client has called it besides the engine's id, latest last.
    client_ids: list[str] = []
    cross_id: str | None = None
    lots: int = 0
    value: Decimal = Decimal(0)

    @property
    def client_id(self) -> str:
        return self.client_ids[-1] if self.client_ids else self.key[1]

    @property
    def average_price(self) -> Decimal:
        return round(self.value / self.lots, _AVERAGE_PLACES).normalize() if self.lots else self.value


def key_of(about: OrderReport | Fill) -> Key:
    """With the side, since an RFC's two share one id."""
    return about.itm, about.id, about.side


class Tickets:
    """Kept in the session's ledger, so that they are saved with the reports that they went into.

    An order that has been neither renamed nor filled has none, and so costs the store nothing.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._tickets: dict[Key, Ticket] = {}
        self._aliases: dict[str, str] = {}
        for subject, note in ledger.notes.items():
            if subject.startswith(_PREFIX):
                self._index(msgpack.decode(note, type=Ticket))

    def __getitem__(self, key: Key) -> Ticket:
        return self._tickets.get(key) or Ticket(key)

    def target(self, client_id: str) -> str:
        return self._aliases.get(client_id, client_id)

    def rename(self, key: Key, client_id: str) -> None:
        ticket = self[key]
        ticket.client_ids.append(client_id)
        if len(ticket.client_ids) > _IDS_KEPT:
            self._unalias(ticket.client_ids.pop(0), key)
        self._save(ticket)

    def join_cross(self, key: Key, cross_id: str) -> None:
        self._save(Ticket(key, cross_id=cross_id))

    def add_fill(self, fill: Fill) -> Ticket:
        ticket = self[key_of(fill)]
        ticket.lots += fill.quantity
        ticket.value += fill.quantity * fill.price
        self._save(ticket)
        return ticket

    def name_sides(self, rfc: str, client_ids: dict[str, str]) -> None:
        """The journal has one id for an RFC's two sides, so their own are noted before it is sent."""
        if _SIDES_PREFIX + rfc not in self._ledger.notes:
            self._ledger.note(_SIDES_PREFIX + rfc, msgpack.encode(client_ids))

    def open_side(self, key: Key) -> None:
        if note := self._ledger.notes.get(_SIDES_PREFIX + key[1]):
            self.rename(key, msgpack.decode(note)[key[2]])

    def forget_sides(self, rfc: str) -> None:
        self._ledger.forget(_SIDES_PREFIX + rfc)

    def close(self, key: Key) -> None:
        if (ticket := self._tickets.pop(key, None)) is not None:
            self._ledger.forget(_subject(key))
            for client_id in ticket.client_ids:
                self._unalias(client_id, key)

    def _unalias(self, client_id: str, key: Key) -> None:
        if self._aliases.get(client_id) == key[1]:
            del self._aliases[client_id]

    def _save(self, ticket: Ticket) -> None:
        self._index(ticket)
        self._ledger.note(_subject(ticket.key), msgpack.encode(ticket))

    def _index(self, ticket: Ticket) -> None:
        self._tickets[ticket.key] = ticket
        self._aliases.update(dict.fromkeys(ticket.client_ids, ticket.key[1]))


def _subject(key: Key) -> str:
    itm, order_id, side = key
    return f"{_PREFIX}{itm} {side} {order_id}"
