"""The Parties groups: short codes, and the other members in a block, a request or a give-up."""

from collections.abc import Container

from auctions.engine.parsing import MAX_TEXT
from auctions.engine.records.base import ShortCodes
from auctions.feeds.messages import Fill
from auctions.fix.protocol.dictionary import Fields
from auctions.fix.reading import malformed

# PartyRole (452). The decision maker's is from a later version of FIX.
EXECUTING_FIRM = 1
CLIENT = 3
ENTERING_FIRM = 7
ORIGINATING_TRADER = 11
EXECUTING_TRADER = 12
ORIGINATING_FIRM = 13
GIVE_UP_FIRM = 14
CONTRA_FIRM = 17
CUSTOMER_ACCOUNT = 24
BUYER_OR_SELLER = 27
LIQUIDITY_PROVIDER = 35
ENTERING_TRADER = 36
POSITION_ACCOUNT = 38
DECISION_MAKER = 122

# PartyIDSource (447).
_PROPRIETARY, _SHORT_CODE = "D", "P"
# The roles that can hold each short code, the preferred one first.
_CODE_ROLES = {
    "client_code": (CLIENT,),
    "decision_maker": (DECISION_MAKER, ORIGINATING_TRADER),
    "executor": (EXECUTING_TRADER,),
}


def party(code: object, role: int) -> Fields:
    return {"PartyID": code, "PartyIDSource": _PROPRIETARY, "PartyRole": role}


def named(fields: Fields, roles: Container[int], prefix: str = "") -> list[str]:
    """Those with one of `roles`, each once. `prefix` is Nested or Nested2, for those groups."""
    entries = fields.get(f"No{prefix}PartyIDs", ())
    found = (each[f"{prefix}PartyID"] for each in entries if each.get(f"{prefix}PartyRole") in roles)
    return list(dict.fromkeys(found))


def only_one(fields: Fields, roles: Container[int], prefix: str = "") -> str | None:
    found = named(fields, roles, prefix)
    if len(found) > 1:
        raise malformed(f"No{prefix}PartyIDs", f"names both {found[0]} and {found[1]}, where one is wanted")
    return next(iter(found), None)


def short_codes(fields: Fields) -> dict[str, str]:
    """In 1.0.0 parties were not used, so only one that is marked as a short code is ever refused."""
    holders = (fields, *fields.get("NoSides", ()), *fields.get("NoRelatedSym", ()))
    entries = [entry for holder in holders for entry in holder.get("NoPartyIDs", ())]
    codes = {}
    for name, roles in _CODE_ROLES.items() if entries else ():
        by_role = ([each for each in entries if each.get("PartyRole") == role] for role in roles)
        given = next(filter(None, by_role), [])
        values = {each["PartyID"] for each in given}
        if len(values) == 1 and len(code := values.pop()) <= MAX_TEXT:
            codes[name] = code
        elif any(each.get("PartyIDSource") == _SHORT_CODE for each in given):
            what = name.replace("_", " ")
            raise malformed(
                "PartyID", f"must give one {what} for the message, of at most {MAX_TEXT} characters"
            )
    return codes


def of_codes(holder: Fill | ShortCodes) -> list[Fields]:
    codes = ((getattr(holder, name), roles[0]) for name, roles in _CODE_ROLES.items())
    return [party(code, role) for code, role in codes if code is not None]


def with_standard_role(entry: Fields) -> Fields:
    return entry | {"PartyRole": ORIGINATING_TRADER} if entry["PartyRole"] == DECISION_MAKER else entry
