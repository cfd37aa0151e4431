"""Walks every facility, command, instruction, event, message and deadline through every layer's table.

Each gap is a sentence that says what to add, and where.
"""

import datetime
from decimal import Decimal
from typing import get_args, get_type_hints

import msgspec
from django.template import TemplateDoesNotExist
from django.template.loader import get_template
from msgspec import inspect as shapes

from auctions.api import json_schemas
from auctions.api.rest import blotters
from auctions.clearing import subjects
from auctions.clearing.models import Participation
from auctions.clearing.registers import auctions as auction_registers
from auctions.clearing.registers.entries import HANDLERS
from auctions.clearing.registers.facilities import REGISTERS
from auctions.engine import core, inputs, parsing, reference, snapshots
from auctions.engine.answers import Ack
from auctions.engine.commands import BaseCommand, Command
from auctions.engine.events import BaseEvent, Cause, Event, FacilityCode, OrderKind, Party
from auctions.engine.facilities import AUCTIONS, FACILITIES, ORDER_KINDS
from auctions.engine.market import Market
from auctions.engine.records.base import DeadlineKind
from auctions.feeds import messages, routing
from auctions.feeds.explain import EXPLAINERS, wording
from auctions.feeds.facilities import FEEDS
from auctions.fix import tables as fix_tables
from auctions.fix.facilities import FACILITIES as FIX_FACILITIES
from auctions.portal.facilities import PORTAL, PROGRAMS_ONLY, TICKETS
from auctions.portal.facilities.base import Card
from auctions.portal.live.board import MARKET_DATA, Board
from auctions.rulebook import models
from venue import narration
from venue.console import timelines
from venue.facilities import STAFF

# What `Market` holds that a snapshot has under another name, or that loading works out again.
RESTORED_OTHERWISE = {
    "definitions": "products instruments members itms accounts withdrawn policy penalty_table",
    "the definitions": "itms_of accounts_of suspended lp_accounts_of",
    "ids": "used_ids",
    "orders, positions and recent_trades": "books working by_session collateral",
    "the code": "facilities order_kinds",
    "the facilities' restore hooks": "open_streams open_requests",
    "nothing, since it is a cache": "passed_prices",
    "nothing, since they last for one input": "events protections_due",
}
SAMPLES = {
    shapes.IntType: 1,
    shapes.StrType: "match",
    shapes.BoolType: True,
    shapes.DecimalType: Decimal("0.0000005"),
    shapes.DateType: datetime.date(2030, 1, 1),
    shapes.VarTupleType: (),
    shapes.DictType: {},
}


def gaps():
    walks = (_unions, _facilities, _commands, _instructions, _events, _messages, _words, _snapshots)
    return [gap for walk in walks for gap in walk()]


def _name(kind):
    return getattr(kind, "__name__", kind)


def _missing(wanted, table, where):
    return [f"{_name(each)} is missing from {where}" for each in wanted if each not in table]


def _subclasses(base):
    found = [each for child in base.__subclasses__() for each in (child, *_subclasses(child))]
    return [each for each in found if each.__module__.startswith("auctions.")]


def _values(literal):
    return [value for each in get_args(literal) for value in (_values(each) if get_args(each) else [each])]


def _no_template(name):
    try:
        get_template(name)
    except TemplateDoesNotExist:
        yield f"templates/{name} is missing"


def sample(kind):
    """An instance of a struct, with something in every field that needs it."""

    def value(shape):
        match shape:
            case shapes.StructType():
                return shape.cls(**{each.name: value(each.type) for each in shape.fields if each.required})
            case shapes.UnionType():
                return value(shape.types[0])
            case shapes.LiteralType():
                return shape.values[0]
            case shapes.TupleType():
                return tuple(map(value, shape.item_types))
            case shapes.Metadata():
                return value(shape.type)
        return SAMPLES[type(shape)]

    return value(shapes.type_info(kind))


def _unions():
    for base, union, where in (
        (BaseCommand, Command, "engine.commands.Command"),
        (BaseEvent, Event, "engine.events.Event"),
        (inputs.BaseInput, inputs.Input, "engine.inputs.Input"),
        (messages.BaseMessage, messages.Message, "feeds.messages.Message"),
    ):
        declared = [each for each in _subclasses(base) if not each.__module__.startswith("auctions.api")]
        yield from _missing([each for each in declared if each.__struct_config__.tag], get_args(union), where)


def _facilities():
    codes = {*FACILITIES, *get_args(FacilityCode)}
    for table, where in (
        (get_args(FacilityCode), "engine.records.base.FacilityCode"),
        (FACILITIES, "engine.facilities.FACILITIES"),
        (FEEDS, "feeds.facilities.FEEDS"),
        (REGISTERS, "clearing.registers.facilities.REGISTERS"),
        (PORTAL, "portal.facilities.PORTAL"),
        (FIX_FACILITIES, "fix.facilities.FACILITIES"),
        (STAFF, "venue.facilities.STAFF"),
    ):
        yield from _missing(sorted(codes), table, where)
    yield from _missing(AUCTIONS, EXPLAINERS, "feeds.explain.EXPLAINERS")
    yield from _missing(AUCTIONS, get_args(blotters.AuctionFacility), "REST's facilities")
    yield from _missing([each.number_field for each in AUCTIONS.values()], Ack.__struct_fields__, "Ack")
    columns = {field.name for field in models.Product._meta.fields}
    for code, facility in FACILITIES.items():
        if code in FIX_FACILITIES:
            yield from _missing(facility.order_kinds, FIX_FACILITIES[code].order_kinds, "FIX's order_kinds")
        if facility.rules:
            names = [f"{code}_{name}" for name in ("enabled", *facility.rules.__struct_fields__)]
            yield from _missing([code], reference.Product.__struct_fields__, "engine.reference.Product")
            yield from _missing(names, columns, "rulebook.models.facilities")
            yield from _no_template(f"portal/tickets/{code}.html")
    yield from _missing(get_args(DeadlineKind), core.DEADLINES, "engine.core.DEADLINES")
    yield from _missing(core.DEADLINES, get_args(DeadlineKind), "engine.records.base.DeadlineKind")
    yield from _missing(get_args(OrderKind), ORDER_KINDS, "a facility's order_kinds")
    yield from _missing(ORDER_KINDS, get_args(OrderKind), "engine.records.base.OrderKind")
    roles = auction_registers.ROLES
    yield from _missing(_values(get_type_hints(Party)["kind"]), roles, "a register's roles")
    yield from _missing(roles.values(), Participation.Role.values, "Participation.Role")


def _schema_tags(group):
    definitions = json_schemas.socket_schema()["$defs"]
    named = (definitions[each["$ref"].rpartition("/")[2]] for each in definitions[group]["oneOf"])
    return {each["properties"]["type"]["enum"][0] for each in named}


def _commands():
    commands = get_args(Command)
    tags = [each.__struct_config__.tag for each in commands]
    yield from _missing(commands, core.COMMANDS, "engine.core.COMMANDS")
    yield from _missing(tags, parsing.COMMAND_TYPES, "the parser")
    yield from _missing(tags, _schema_tags("ClientFrame"), "the socket's schema")
    yield from _missing(commands, {*TICKETS, *PROGRAMS_ONLY}, "portal.facilities.TICKETS")
    yield from _missing(commands, fix_tables.commands(), "FIX's commands")
    for command, ticket in TICKETS.items():
        if ticket.form.reviewed:
            yield from _no_template(f"portal/review/{command.__struct_config__.tag}.html")
    yield from (
        f"{each.__name__} has no docstring for the API's manual" for each in commands if not each.__doc__
    )


def _instructions():
    yield from _missing(get_args(inputs.Instruction), core.INSTRUCTIONS, "engine.core.INSTRUCTIONS")
    for kind in get_args(inputs.Input):
        try:
            timelines.action(sample(kind))
        except AssertionError:
            yield f"{kind.__name__} is missing from venue.console.timelines.action"


def _events():
    events = get_args(Event)
    yield from _missing(events, routing.ROUTES, "feeds.routing.ROUTES")
    yield from _missing(events, HANDLERS, "clearing.registers.entries.HANDLERS")
    yield from _missing(events, narration.NARRATION, "venue.narration.NARRATION")
    narrator = narration.Narrator(str)
    for event in map(sample, events):
        name = type(event).__name__
        if msgspec.msgpack.decode(msgspec.msgpack.encode(event), type=Event) != event:
            yield f"{name} does not come back from the journal as it went in"
        if "E-7" in " ".join(narrator.narrate(event)):
            yield f"{name} is narrated with an exponent in a price"
        if type(event) in routing.ROUTES:
            sent = [type(message) for _, message in routing.route(event)]
            yield from _missing(sent, get_args(messages.Message), "feeds.messages.Message")
    for code, facility in AUCTIONS.items():
        for kind in facility.events:
            number = getattr(sample(kind), facility.number_field, None)
            if number and subjects.auction_of(sample(kind)) != f"{code}-{number}":
                yield f"{kind.__name__} is not filed under its auction"


def _messages():
    kinds = get_args(messages.Message)
    shared = (*get_args(messages.common.Messages), *get_args(messages.post_trade.Messages), messages.Snapshot)
    on_cards = [kind for facility in PORTAL.values() for kind in facility.cards]
    yield from _missing(
        [each.__struct_config__.tag for each in kinds], _schema_tags("Event"), "the socket's schema"
    )
    yield from _missing(kinds, (*shared, *on_cards), "its facility's cards in portal.facilities")
    # The board's match has a default, for the facilities' messages, so the type check cannot see this.
    matched = [getattr(messages, name, None) for name in Board._apply.__code__.co_names]
    yield from _missing(shared, (*matched, *MARKET_DATA), "portal.live.board.Board._apply")
    yield from _missing(kinds, fix_tables.messages(), "FIX's messages")
    for card in (each for each in _subclasses(Card) if not each.__subclasses__()):
        yield from _no_template(f"portal/live/{card.template}.html")
    yield from (
        f"{each.__name__} has no docstring for the API's manual" for each in kinds if not each.__doc__
    )


def _words():
    yield from _missing(get_args(Cause), wording.CAUSES, "feeds.explain.wording.CAUSES")


def _snapshots():
    market = Market()
    restored = {*snapshots.Snapshot.__struct_fields__, *" ".join(RESTORED_OTHERWISE.values()).split()}
    where = "engine.snapshots.Snapshot, or from RESTORED_OTHERWISE in this test"
    yield from _missing(Market.__slots__, restored, where)
    for due_ns, kind in enumerate(get_args(DeadlineKind)):
        market.deadlines.set((kind, "name", 1), due_ns)
    loaded = snapshots.load(snapshots.dump(market))
    if loaded.deadlines.in_order() != market.deadlines.in_order():
        yield "A snapshot loses a deadline"
    stateful = [code for code, facility in FACILITIES.items() if facility.state]
    yield from _missing(stateful, loaded.states, "a snapshot's states")
