"""Dictionaries that the venue's own tables have no part in: QuickFIX's stock one, and release 1.0.0's."""

import json
import sys
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from auctions.fix.protocol import standard
from auctions.fix.protocol.dictionary import Dictionary, Field, Layout, Slot
from tests.compatibility import releases
from tests.support.needs import require


def stock_path():
    path = Path(sys.prefix) / "share/quickfix/FIX44.xml"
    require(path.exists(), "quickfix-ssl is not installed")
    return path


@cache
def stock():
    """It is stricter than QuickFIX, in that a group's fields must be in order."""
    root = ElementTree.parse(stock_path()).getroot()
    components = {each.get("name"): each for each in root.find("components")}

    def slots(parent, required=True):
        for each in parent:
            needed = required and each.get("required") == "Y"
            if each.tag == "component":
                yield from slots(components[each.get("name")], needed)
            else:
                yield Slot(each.get("name"), needed, members=tuple(slots(each)))

    fields = {
        each.get("name"): _field(
            each.get("name"), each.get("number"), each.get("type"), [value.get("enum") for value in each]
        )
        for each in root.find("fields")
    }
    layouts = [Layout(each.get("msgtype"), each.get("name"), *slots(each)) for each in root.find("messages")]
    return Dictionary(fields, standard.HEADER, standard.TRAILER, layouts, ordered_groups=True)


@cache
def first_release():
    described = json.loads(releases.read("1.0.0", "interfaces.json"))["fix"]

    def slots(paths, parent=""):
        for path, required in paths.items():
            above, _, name = path.rpartition("/")
            if above == parent:
                yield Slot(name, required, members=tuple(slots(paths, path)))

    fields = {
        name: _field(name, each["tag"], each["type"], each["values"])
        for name, each in described["fields"].items()
    }
    layouts = [
        Layout(title.split()[1].strip("()"), title.split()[0], *slots(paths))
        for title, paths in described["messages"].items()
        if title not in ("header", "trailer")
    ]
    return Dictionary(fields, standard.HEADER, standard.TRAILER, layouts, ordered_groups=False)


def _field(name, tag, kind, codes):
    free = kind in ("BOOLEAN", "MULTIPLEVALUESTRING", "NUMINGROUP")
    return Field(int(tag), name, kind, {} if free else {code: f"value_{code}" for code in codes})
