"""The guide's content, for the portal's pages and for docs/."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django.template.loader import render_to_string

from auctions.fix.dialect.examples import EXAMPLES
from auctions.fix.dialect.fields import DROP_COPY, TRADING
from auctions.fix.dialect.flows import COMPLETE, FLOWS, Flow
from auctions.fix.protocol.dictionary import Layout, Slot
from auctions.fix.protocol.limits import Limits
from auctions.sequencer.pacing import BURST, FIX_WEIGHT, PER_SECOND

DIALECT = (
    "This is Crosshall's own dialect of tag=value FIX 4.4. Its flows follow Euronext's, CME's and Moscow "
    "Exchange's, but on the wire it is not Optiq, iLink 3 or TWIME. Tags from 20001 and message types "
    "that start with U are ours, and a few standard messages carry more fields, or require fewer."
)
SETTINGS = f"""\
[SESSION]
ConnectionType=initiator
BeginString=FIX.4.4
SenderCompID=YOUR_ITM
TargetCompID={TRADING}
SocketConnectHost=127.0.0.1
SocketConnectPort=9878
HeartBtInt=30
StartTime=00:00:00
EndTime=00:00:00
FileStorePath=store
DataDictionary=crosshall-fix44.xml"""
ON_LOGON = (
    "In toAdmin, set Password (554) on each Logon, and 141=Y on one whose MsgSeqNum is 1: QuickFIX starts "
    "its numbers again each day at StartTime, and the venue does so only when asked."
)


class Row(NamedTuple):
    nesting: str
    tag: int
    name: str
    type: str
    required: bool
    values: list[tuple[str, str]]
    note: str


class Table(NamedTuple):
    layout: Layout
    rows: list[Row]


def overview() -> dict[str, Any]:
    return {
        "flows": FLOWS,
        "dialect": DIALECT,
        "settings": SETTINGS,
        "on_logon": ON_LOGON,
        "trading": TRADING,
        "drop_copy": DROP_COPY,
        "limits": _limits(Limits()),
    }


def page(flow: Flow) -> dict[str, Any]:
    sections = [("You send", flow.inbound), ("The venue sends", flow.outbound)]
    return {
        "flows": FLOWS,
        "flow": flow,
        "examples": "\n".join(EXAMPLES.get(flow.slug, ())),
        "sections": [
            (heading, [Table(layout, list(_rows(layout.slots))) for layout in layouts])
            for heading, layouts in sections
        ],
    }


def documents() -> dict[str, str]:
    """The Markdown pages, by file name."""
    pages = {f"fix-{flow.slug}.md": render_to_string("fix/flow.md", page(flow)) for flow in FLOWS}
    pages["fix.md"] = render_to_string("fix/guide.md", overview())
    return {name: text.strip() + "\n" for name, text in pages.items()}


def _rows(slots: Iterable[Slot], depth: int = 0) -> Iterator[Row]:
    for slot in slots:
        field = COMPLETE.fields[slot.name]
        values = [(value, meaning.replace("_", " ")) for value, meaning in field.values.items()]
        yield Row("→ " * depth, field.tag, field.name, field.type.lower(), slot.required, values, slot.note)
        yield from _rows(slot.members, depth + 1)


def _limits(limits: Limits) -> list[tuple[str, str, str]]:
    """What is limited, to how much, and what happens past that."""
    chatter = f"{limits.chatter_per_second} a second, after a burst of {limits.chatter_burst:,}"
    return [
        ("A message's body, or bytes with no message in them", f"{limits.body_bytes:,} bytes", "Logout"),
        ("Entries in a repeating group", str(limits.group_entries), "Reject, 373=16"),
        ("A wrong BodyLength or CheckSum", "none", "Ignored; the next message shows the gap"),
        ("SendingTime, from the venue's clock", f"{limits.clock_skew_s} s", "Reject, 373=10, and Logout"),
        ("Time to log on", f"{limits.logon_wait_s} s", "Disconnected"),
        ("Connections from one address that have not logged on", str(limits.strangers), "Disconnected"),
        ("Commands", "the ITM's throttle, over all doors", "Rejected, with Reason throttled"),
        (
            "A member's commands, while another member trades",
            f"{PER_SECOND // FIX_WEIGHT:,} a second, after a burst of {BURST // FIX_WEIGHT}",
            "Read at that rate",
        ),
        ("Commands awaiting an answer", str(limits.unanswered), "Not read until some are answered"),
        ("All other messages, garbled ones included", chatter, "Logout"),
        (
            "Output that you have not read",
            f"{limits.unread_bytes // 2**20} MiB, or {limits.unread_wait_s} s during a resend",
            "Disconnected; reports come by resend",
        ),
        ("Resend history, at a Logon", f"the last {limits.kept_messages:,} numbers", "Gap fill"),
    ]
