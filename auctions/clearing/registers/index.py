"""The rows by which staff find a journal entry."""

from auctions.clearing import models
from auctions.clearing.registers.batch import Batch, storable
from auctions.clearing.registers.tables import RECORDED, Insert
from auctions.clearing.subjects import Subject, auction_of, subjects_of
from auctions.engine.answers import Reject
from auctions.engine.events import KillSwitchUsed, LevelChanged, OrderChanged, ProtectionTripped
from auctions.engine.inputs import Halt, Input, Refused, Submission, Tick
from auctions.engine.reference import Itm
from auctions.sequencer.entries import Entry

INDEX = Insert(models.JournalIndex, f"{RECORDED} kind reference reason door flag member itm symbol auction")
NOBODY: Subject = ("", "", "", "")
# A rejected command may hold anything, and a database limits what it will index.
MAX_CODE_LENGTH = 64


def kind_of(item: Input) -> str:
    return str((item.command if isinstance(item, Submission) else item).__struct_config__.tag)


def index(batch: Batch, entry: Entry) -> None:
    item, flag = entry.input, ""
    subjects: dict[Subject, None] = {}
    for event in entry.events:
        if type(event) is OrderChanged and event.kind == "order":
            subjects[event.member, event.itm, event.symbol, ""] = None
        elif type(event) is not LevelChanged:
            subjects.update(dict.fromkeys(subjects_of(event)))
            if type(event) is KillSwitchUsed and event.inside_speed_bump:
                flag = "inside_speed_bump"
            elif type(event) is ProtectionTripped and event.inside_speed_bump:
                flag = flag or "protection"

    reason = entry.answer.reason if isinstance(entry.answer, Reject) else ""
    reference = door = ""
    if isinstance(item, Submission | Refused):
        door = item.door
        reference = _code(item.command.id if isinstance(item, Submission) else item.reject.id)
        if reason or not any(itm == item.itm for _, itm, _, _ in subjects):
            subjects[_sender(batch, item)] = None
    elif isinstance(item, Halt) and item.scope == "instrument":
        subjects["", "", _code(item.code), ""] = None
    elif symbol := getattr(item, "symbol", ""):
        subjects["", "", _code(symbol), ""] = None
    elif isinstance(item, Tick) and not entry.events:
        return

    if len(subjects) > 1:
        subjects.pop(NOBODY, None)
    for subject in subjects or (NOBODY,):
        batch.record(INDEX, entry.time_ns, kind_of(item), reference, reason, door, flag, *subject)


def _sender(batch: Batch, item: Submission | Refused) -> Subject:
    code = _code(item.itm)
    itm = batch.terms.find(Itm, code)
    member = itm.member if itm else ""
    if isinstance(item, Refused):
        return member, code, "", ""
    return member, code, _code(getattr(item.command, "symbol", "")), _code(auction_of(item.command))


def _code(text: str | None) -> str:
    return storable(text[:MAX_CODE_LENGTH]) if text else ""
