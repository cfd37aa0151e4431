"""The guide's content, for the portal's pages and for docs/."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django.template.loader import render_to_string

from auctions.fix import terms
from auctions.fix.configuration import ON_LOGON, Address, session_section
from auctions.fix.dialect.fields import DROP_COPY, TRADING
from auctions.fix.dialect.flows import COMPLETE, FLOWS, Flow
from auctions.fix.profiles import DEFAULT, PROFILES
from auctions.fix.protocol import log
from auctions.fix.protocol.dictionary import Layout, Slot
from auctions.fix.protocol.limits import Limits
from auctions.sequencer.pacing import BURST, FIX_WEIGHT, PER_SECOND

DIALECT = (
    "The venue takes every field that FIX 4.4 defines for the messages here. What it sends depends on the "
    "session's profile: standard FIX 4.4, or Crosshall's own dialect, whose tags from 20001 and message "
    "types that start with U are ours. The flows follow Euronext's, CME's and Moscow Exchange's, but on the "
    "wire this is not Optiq, iLink 3 or TWIME."
)
SETTINGS = session_section("YOUR_ITM", TRADING, Address(), DEFAULT.dictionary_file)
STRICT_NOTES = (
    "In a strict session, each flow's page lists the standard messages that stand for the dialect's. In an "
    "ExecutionReport the trade is in SecondaryExecID (527), the auction in SecondaryOrderID (198), the "
    "facility in TradingSessionSubID (625) and the ITM in Parties, with role 36. A field with no "
    "standard place goes at the start of Text (58), as Name=value, and a message with no standard type "
    "becomes News (35=B).",
    "A strict session also follows the standard's order state matrices where the dialect does not. The "
    "close makes an order Done for Day. A change that you did not ask for is Restated. A replace for no "
    "more than has filled ends the order as Filled. An order that is sent again gets its status if it has "
    "PossResend or PossDupFlag, and is rejected as a duplicate if not.",
    "A new profile applies from the next Logon. What was sent before it is resent as it was first sent.",
)
FIELD_NOTES = (
    "A field that only describes an order, such as Text or PositionEffect, is accepted and not "
    "used. One that would change what trades is honoured where a flow's page lists it, and otherwise "
    "refused by name in that flow's own rejection. So is a valid value that the venue does not offer, such "
    "as a market order.",
    "Short codes go in Parties, on any command that can trade: PartyRole 3 is the client, 122 or else 11 the "
    "decision maker, and 12 the executor. Fills have them in the same roles, with 11 in a strict session. A "
    "code that is longer than 64 characters, or differs between a message's sides, is refused if its "
    "PartyIDSource is P, and otherwise not used. Other parties are not used, unless a flow's page says so.",
    f"Refused: {', '.join(sorted(terms.ALWAYS_REFUSED))}.",
    "Taken only where they ask for nothing more than the venue does: ExecInst "
    f"{', '.join(terms.HARMLESS_INSTRUCTIONS)}; MinQty up to 1; MaxFloor and MaxShow of the whole order; "
    "NoAllocs to the order's own account; SettlType 0, PriceType 2, QtyType 1, BookingType 0 and ForexReq N.",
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
        "profiles": PROFILES.values(),
        "strict_notes": STRICT_NOTES,
        "field_notes": FIELD_NOTES,
        "limits": _limits(Limits()),
    }


def page(flow: Flow) -> dict[str, Any]:
    sections = [("You send", flow.inbound), ("The venue sends", flow.outbound)]
    return {
        "flows": FLOWS,
        "flow": flow,
        "examples": "\n".join(flow.examples),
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
        note = slot.note + (" Not in Dialect 1." if slot.since > 1 else "")
        yield Row("→ " * depth, field.tag, field.name, field.type.lower(), slot.required, values, note)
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
        ("Commands", "the ITM's throttle, over all interfaces", "Rejected, with Reason throttled"),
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
        ("A session's message log", f"the last {log.LINES_KEPT:,} messages", "The oldest are deleted"),
    ]
