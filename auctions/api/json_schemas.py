"""JSON Schemas, generated from the structs that are sent and received."""

from collections.abc import Iterable
from typing import Any, get_args

import msgspec

from auctions.api.ws.frames import ClientHeartbeat, Heartbeat, SnapshotPart, SplitSnapshot, Welcome
from auctions.engine.answers import Answer
from auctions.engine.commands import Command
from auctions.feeds.messages import Message, Snapshot

Schema = dict[str, Any]

DECIMAL_PATTERN = r"^[-+]?[0-9]+(\.[0-9]+)?$"

CLIENT_FRAMES = (*get_args(Command), ClientHeartbeat)
EVENTS = tuple(SplitSnapshot if kind is Snapshot else kind for kind in get_args(Message))
UNNUMBERED_FRAMES = (*get_args(Answer), Welcome, Heartbeat, SnapshotPart)


def generate(kinds: Iterable[Any], ref_template: str) -> tuple[tuple[Schema, ...], dict[str, Schema]]:
    """A schema for each kind, and the definitions to which those refer."""
    schemas, definitions = msgspec.json.schema_components(kinds, ref_template=ref_template)
    _pin_decimals([schemas, definitions])
    return schemas, definitions


def _pin_decimals(node: Any) -> None:
    if isinstance(node, dict):
        if node.get("format") == "decimal":
            node |= {"pattern": DECIMAL_PATTERN, "examples": ["1.05"]}
        node = list(node.values())
    if isinstance(node, list | tuple):
        for inner in node:
            _pin_decimals(inner)


def socket_schema() -> Schema:
    """One document: `$defs/ClientFrame` is what may be sent, and `$defs/ServerFrame` what may arrive."""
    groups = (CLIENT_FRAMES, EVENTS, UNNUMBERED_FRAMES)
    kinds = [kind for group in groups for kind in group]
    schemas, definitions = generate(kinds, "#/$defs/{name}")
    refs = dict(zip(kinds, schemas, strict=True))
    sent, events, others = ([refs[kind] for kind in group] for group in groups)
    seq = {"type": "integer", "description": "Counts this feed's events, without gaps."}
    definitions |= {
        "ClientFrame": {"oneOf": sent},
        "Event": {"type": "object", "properties": {"seq": seq}, "required": ["seq"], "oneOf": events},
        "ServerFrame": {"oneOf": [*others, {"$ref": "#/$defs/Event"}]},
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Frames of /ws/v1/",
        "anyOf": [{"$ref": "#/$defs/ClientFrame"}, {"$ref": "#/$defs/ServerFrame"}],
        "$defs": definitions,
    }
