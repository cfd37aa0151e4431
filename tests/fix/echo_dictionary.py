"""The whole of FIX 4.4's NewOrderSingle and SecurityDefinition.

The text file has the fields, then each message: `!` marks what is required, and brackets a group's members.
"""

import re
from pathlib import Path

from auctions.fix.protocol import standard
from auctions.fix.protocol.dictionary import Layout, Slot, may, read_fields


def read_slots(words):
    slots = []
    for word in words:
        if word == ")":
            break
        if word == "(":
            slots[-1] = may(slots[-1].name, "", *read_slots(words))
        else:
            slots.append(Slot(word.removesuffix("!"), required=word.endswith("!")))
    return slots


def read_layout(text):
    words = iter(re.findall(r"[()]|[^()\s]+", text))
    return Layout(next(words), next(words), *read_slots(words))


_fields, *_messages = Path(__file__).with_suffix(".txt").read_text().split("\n\n")
DICTIONARY = standard.extend(read_fields(_fields), map(read_layout, _messages))
