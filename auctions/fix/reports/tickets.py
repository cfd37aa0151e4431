"""What FIX says about an order and the engine does not keep: its ClOrdIDs, its average price, and its end."""

from decimal import Decimal

from msgspec import Struct, msgpack

from auctions.feeds.messages import Fill, OrderReport
from auctions.fix.protocol.store import SessionState

# The ITM, the engine's id and the side, since an RFC's two sides share one id.
Key = tuple[str, str, str]

SIDES = ("buy", "sell")

_WORKING = "ticket "
_SIDE_IDS = "sides "
# These two are forgotten when the next trading day begins.
_FINISHED = "finished "
_FINISHED_ALIAS = "finished-as "
_IDS_KEPT = 8
_AVERAGE_PLACES = 8


class Ticket(Struct, array_like=True):
    key: Key
    # What the client has called it besides the engine's id, latest last.
    client_ids: list[str] = []
    cross_id: str | None = None
    # Of its trades that stand.
    lots: int = 0
    value: Decimal = Decimal(0)
    cancelled_lots: int = 0
    # Its latest state.
    order: OrderReport | None = None
    # Set for a trade that no order made, such as a stream's.
    facility: str | None = None
    first_fill_ms: int = 0

    @property
    def client_id(self) -> str:
        return self.client_ids[-1] if self.client_ids else self.key[1]

    @property
    def average_price(self) -> Decimal:
        return round(self.value / self.lots, _AVERAGE_PLACES).normalize() if self.lots else Decimal(0)


_decode = msgpack.Decoder(Ticket).decode


def key_of(about: OrderReport | Fill) -> Key:
    return about.itm, about.id, about.side


class Tickets:
    """Kept in the session's notes, so that they are saved with the reports that they went into.

    A working order that has been neither renamed nor filled has none, and so costs the store nothing.
    """

    def __init__(self, ledger: SessionState) -> None:
        self._state = ledger
        self._tickets: dict[Key, Ticket] = {}
        self._aliases: dict[str, str] = {}
        for subject, note in ledger.notes.items():
            if subject.startswith(_WORKING):
                self._index(_decode(note))

    def __getitem__(self, key: Key) -> Ticket:
        return self._tickets.get(key) or Ticket(key)

    def finished(self, key: Key) -> Ticket | None:
        note = self._state.notes.get(_subject(_FINISHED, key))
        return None if note is None else _decode(note)

    def latest(self, key: Key) -> Ticket:
        """Working or finished."""
        return self._tickets.get(key) or self.finished(key) or Ticket(key)

    def target(self, client_id: str) -> str:
        return self._aliases.get(client_id, client_id)

    def finished_target(self, client_id: str) -> str:
        note = self._state.notes.get(_FINISHED_ALIAS + client_id)
        return client_id if note is None else note.decode()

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
        ticket.first_fill_ms = ticket.first_fill_ms if ticket.lots or ticket.cancelled_lots else fill.at_ms
        ticket.lots += fill.quantity
        ticket.value += fill.quantity * fill.price
        self._save(ticket)
        return ticket

    def cancel_fill(self, fill: Fill) -> Ticket | None:
        """None if the order finished before today, though its id may have been used again since."""
        ticket = self.latest(key_of(fill))
        if ticket.lots < fill.quantity or fill.at_ms < ticket.first_fill_ms:
            return None
        ticket.lots -= fill.quantity
        ticket.value -= fill.quantity * fill.price
        ticket.cancelled_lots += fill.quantity
        if ticket.key in self._tickets:
            self._save(ticket)
        else:
            self._save_finished(ticket)
        return ticket

    def update(self, order: OrderReport) -> None:
        if (ticket := self._tickets.get(key_of(order))) is not None:
            ticket.order = order
            self._save(ticket)

    def finish(self, order: OrderReport, facility: str | None = None) -> None:
        ticket = self[key_of(order)]
        ticket.order, ticket.facility = order, facility
        self.close(ticket.key)
        self._save_finished(ticket)
        for client_id in ticket.client_ids:
            self._state.note(_FINISHED_ALIAS + client_id, order.id.encode())

    def close(self, key: Key) -> None:
        if (ticket := self._tickets.pop(key, None)) is not None:
            self._state.forget(_subject(_WORKING, key))
            for client_id in ticket.client_ids:
                self._unalias(client_id, key)

    def begin_day(self) -> None:
        self._state.forget_all(_FINISHED)
        self._state.forget_all(_FINISHED_ALIAS)

    def adopt(self, rebuilt: "Tickets") -> None:
        """Take in what was read back from the journal. The ids that this session has noted stand."""
        for subject, note in rebuilt._state.notes.items():
            if subject.startswith((_FINISHED, _FINISHED_ALIAS)):
                self._state.note(subject, note)
        for key, ticket in rebuilt._tickets.items():
            if (own := self._tickets.get(key)) is not None:
                ticket.client_ids, ticket.cross_id = own.client_ids, own.cross_id
            self._save(ticket)

    def name_sides(self, rfc: str, client_ids: dict[str, str]) -> None:
        """The journal has one id for an RFC's two sides, so their own are noted before it is sent."""
        if _SIDE_IDS + rfc not in self._state.notes:
            self._state.note(_SIDE_IDS + rfc, msgpack.encode(client_ids))

    def open_side(self, key: Key) -> None:
        if note := self._state.notes.get(_SIDE_IDS + key[1]):
            self.rename(key, msgpack.decode(note)[key[2]])

    def forget_sides(self, rfc: str) -> None:
        self._state.forget(_SIDE_IDS + rfc)

    def _unalias(self, client_id: str, key: Key) -> None:
        if self._aliases.get(client_id) == key[1]:
            del self._aliases[client_id]

    def _save(self, ticket: Ticket) -> None:
        self._index(ticket)
        self._state.note(_subject(_WORKING, ticket.key), msgpack.encode(ticket))

    def _save_finished(self, ticket: Ticket) -> None:
        self._state.note(_subject(_FINISHED, ticket.key), msgpack.encode(ticket))

    def _index(self, ticket: Ticket) -> None:
        self._tickets[ticket.key] = ticket
        self._aliases.update(dict.fromkeys(ticket.client_ids, ticket.key[1]))


def _subject(prefix: str, key: Key) -> str:
    itm, order_id, side = key
    return f"{prefix}{itm} {side} {order_id}"
