"""The order record for a regulator: one flat row for each thing that happened to an order, with short codes.

It is modelled on MiFIR's RTS 24, and has no regulator's approval.
"""

from collections.abc import Iterator
from datetime import date
from typing import IO, Any

from auctions.clearing import days, follower
from auctions.clearing.reports.sheets import Row, timestamp, write_csv
from auctions.clearing.subjects import PARTIES, auction_of
from auctions.clearing.terms import Terms
from auctions.engine.answers import Reject
from auctions.engine.events import Event, OrderChanged, Party, ShortCodes, Trade, TradeCancelled
from auctions.engine.inputs import Refused, Submission
from auctions.engine.records.block import BlockEnded, BlockReported
from auctions.engine.reference import Account, Instrument, Itm, Product
from auctions.rulebook.models import VenueSettings
from auctions.sequencer.entries import Entry
from auctions.sequencer.stores import open_journal
from participants.models import Member

Cells = dict[str, Any]

CODES = ShortCodes.__struct_fields__
TERMS = ("symbol", "side", "price", "quantity")
HEADER = (
    "venue", "sequence", "timestamp", "source", "event", "status", "reason", "member", "lei", "itm", "user",
    "interface", "account", "capacity", *CODES, "id", "target", "kind", "auction", "isin", "currency", *TERMS,
    "filled", "tif", "trade",
)  # fmt: skip
CAPACITIES = {"house": "DEAL", "client": "AOTC"}


def write_regulator_record(file: IO[bytes], day: date, through: int) -> None:
    write_csv(file, HEADER, _rows(days.last_sequence(day - days.DAY, follower.cursor()), through))


def _rows(after: int, through: int) -> Iterator[Row]:
    terms, mic = Terms(through), VenueSettings.current().mic
    leis = dict(Member.objects.values_list("code", "lei"))
    for entry in open_journal().entries(after, max(through - after, 0)):
        for cells in _happenings(entry, terms):
            instrument = _find(terms, Instrument, cells.get("symbol"))
            product = instrument and terms.get(Product, instrument.product)
            if product and product.test:
                continue
            account = _find(terms, Account, cells.get("account"))
            own = account and account.member == cells["member"]
            cells |= {
                "venue": mic,
                "sequence": entry.sequence,
                "lei": leis.get(cells["member"]),
                "capacity": CAPACITIES[account.kind] if own else None,
                "isin": instrument and instrument.isin,
                "currency": product and product.currency,
            }
            yield tuple(map(cells.get, HEADER))


def _find(terms: Terms, spec: Any, code: object) -> Any:
    """A rejected command may name anything."""
    return terms.find(spec, code) if isinstance(code, str) and code.isprintable() else None


def _happenings(entry: Entry, terms: Terms) -> Iterator[Cells]:
    if isinstance(entry.input, Submission | Refused):
        yield _command(entry, entry.input, terms)
    for event in entry.events:
        for cells in _parts_in(event):
            common = {"source": "event", "event": event.__struct_config__.tag, "auction": auction_of(event)}
            yield common | {"timestamp": timestamp(event.at_ns, 9)} | cells


def _command(entry: Entry, item: Submission | Refused, terms: Terms) -> Cells:
    itm, answer = _find(terms, Itm, item.itm), entry.answer
    cells = {
        "timestamp": timestamp(entry.time_ns, 9),
        "source": "command",
        "status": "rejected" if isinstance(answer, Reject) else "accepted",
        "reason": answer.reason if isinstance(answer, Reject) else None,
        "member": itm.member if itm else None,
        "itm": item.itm,
        "interface": item.door,
        "id": answer.id,
    }
    if isinstance(item, Refused):
        return cells
    named = {
        "event": item.command.__struct_config__.tag,
        "user": item.user,
        "auction": auction_of(item.command),
    }
    return cells | named | _pick(item.command, "account", "target", "tif", *TERMS, *CODES)


def _parts_in(event: Event) -> Iterator[Cells]:
    """A row for each order, quote or request that the event concerns."""
    if isinstance(event, OrderChanged):
        yield _party(event) | _pick(event, "status", "tif", *TERMS) | {"reason": event.cause}
    elif isinstance(event, Trade | TradeCancelled):
        trade = event if isinstance(event, Trade) else event.trade
        for side, party in (("buy", trade.buy), ("sell", trade.sell)):
            yield _party(party) | _pick(trade, "trade", *TERMS) | _pick(event, "reason") | {"side": side}
    elif isinstance(event, BlockReported | BlockEnded):
        for each in event.entries:
            terms = _pick(event, "symbol", "price") | _pick(each, "member", "side", "quantity")
            yield (
                (_party(each.party) if each.party else {})
                | terms
                | {"status": getattr(event, "outcome", None)}
            )
    else:
        for name in PARTIES:
            held = getattr(event, name, None)
            for party in held if isinstance(held, tuple) else (held,):
                if isinstance(party, Party):
                    outcome = {
                        "status": getattr(event, "outcome", None),
                        "reason": getattr(event, "cause", None),
                    }
                    yield _party(party) | _pick(event, *TERMS) | outcome


def _party(party: Party | OrderChanged) -> Cells:
    return _pick(party, "member", "itm", "account", "id", "kind", "quantity", "filled") | _pick(
        party.codes, *CODES
    )


def _pick(record: object, *names: str) -> Cells:
    return {name: value for name in names if (value := getattr(record, name, None)) is not None}
