"""Everything that a program or a script can depend on, as plain data."""

import dataclasses
import inspect
import json
import pkgutil
import re
from importlib import import_module
from xml.etree import ElementTree

from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver
from msgspec import Struct

from auctions.api.documentation import openapi_document
from auctions.api.json_schemas import socket_schema
from auctions.fix.dialect.flows import COMPLETE
from auctions.fix.protocol.quickfix import to_xml
from tests.compatibility.python_names import PACKAGES


def describe():
    described = {
        "rest": json.loads(openapi_document()),
        "socket": socket_schema(),
        "fix": fix_dictionary(),
        "commands": commands(),
        "routes": sorted(set(routes(get_resolver().url_patterns))),
        "constructors": constructors(),
    }
    return json.loads(json.dumps(described))


def fix_dictionary():
    def slots(parent, path):
        for each in parent:
            yield f"{path}/{each.get('name')}", each.get("required") == "Y"
            yield from slots(each, f"{path}/{each.get('name')}")

    root = ElementTree.fromstring(to_xml(COMPLETE))
    parts = {"header": root.find("header"), "trailer": root.find("trailer")}
    parts |= {f"{each.get('name')} ({each.get('msgtype')})": each for each in root.find("messages")}
    return {
        "fields": {
            each.get("name"): {
                "tag": each.get("number"),
                "type": each.get("type"),
                "values": {value.get("enum"): value.get("description") for value in each},
            }
            for each in root.find("fields")
        },
        "messages": {name: dict(slots(part, "")) for name, part in parts.items()},
    }


def commands():
    """Each of the project's own commands: its options by flag, and its positional arguments by place."""
    described = {}
    for name, app in get_commands().items():
        if app.partition(".")[0] in PACKAGES:
            actions = load_command_class(app, name).create_parser("crosshall", name)._actions
            places = [each for each in actions if not each.option_strings]
            named = {flag: each for each in actions for flag in each.option_strings}
            named |= {f"argument {place}": each for place, each in enumerate(places, 1)}
            described[name] = {
                flag: {
                    "required": each.required,
                    "values": each.nargs,
                    "default": str(each.default),
                    "choices": each.choices and [str(choice) for choice in each.choices],
                }
                for flag, each in named.items()
            }
    return described


def routes(patterns, prefix=""):
    for each in patterns:
        # What a view calls its arguments is no part of the address.
        path = prefix + re.sub(r"<(\w+:)?\w+>", "<>", str(each.pattern))
        yield from routes(each.url_patterns, path) if isinstance(each, URLResolver) else [path]


def constructors():
    """The arguments of classes whose `__init__` is generated, which griffe cannot see."""
    described = {}
    for package in PACKAGES:
        for found in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            if ".migrations" in found.name or "._" in found.name:
                continue
            for name, kind in vars(import_module(found.name)).items():
                if not name.startswith("_") and _has_generated_init(kind):
                    described[f"{found.name}.{name}"] = {
                        "defined_here": kind.__module__ == found.name,
                        "parameters": [
                            [each.name, each.kind is not each.KEYWORD_ONLY, each.default is each.empty]
                            for each in inspect.signature(kind).parameters.values()
                        ],
                    }
    return described


def _has_generated_init(kind):
    if not isinstance(kind, type) or kind.__module__.partition(".")[0] not in PACKAGES:
        return False
    return issubclass(kind, Struct) or dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
