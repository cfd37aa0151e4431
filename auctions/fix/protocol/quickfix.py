"""A dictionary in QuickFIX's XML format."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from auctions.fix.protocol import standard
from auctions.fix.protocol.dictionary import Dictionary, Slot


def to_xml(dictionary: Dictionary) -> bytes:
    root = Element("fix", type="FIX", major="4", minor="4", servicepack="0")
    used: set[str] = set()
    _add_slots(SubElement(root, "header"), dictionary.header.slots, used)
    _add_slots(SubElement(root, "trailer"), dictionary.trailer.slots, used)
    messages = SubElement(root, "messages")
    for code, body in dictionary.bodies.items():
        category = "admin" if code in standard.SESSION_TYPES else "app"
        message = SubElement(messages, "message", name=dictionary.names[code], msgtype=code, msgcat=category)
        _add_slots(message, body.slots, used)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag, field in sorted(dictionary.tags.items()):
        if field.name in used:
            element = SubElement(fields, "field", number=str(tag), name=field.name, type=field.type)
            for value, meaning in field.values.items():
                SubElement(element, "value", enum=value, description=meaning.upper())
            # A rejection quotes what it refuses.
            for value in sorted(field.unsupported):
                SubElement(element, "value", enum=value, description=f"UNSUPPORTED_{value}")
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add_slots(parent: Element, slots: Iterable[Slot], used: set[str]) -> None:
    for slot in slots:
        used.add(slot.name)
        kind, required = "group" if slot.members else "field", "Y" if slot.required else "N"
        _add_slots(SubElement(parent, kind, name=slot.name, required=required), slot.members, used)
