"""The message log as a page shows it: searched, with its fields named and its rejections explained."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

from django import forms

from auctions.fix.dialect.flows import COMPLETE, INBOUND
from auctions.fix.pages import records
from auctions.fix.protocol import fix44, log, standard
from auctions.fix.protocol.wire import SOH, whole_number

PAGE_LINES = 50

_TYPE_NAMES = fix44.DICTIONARY.names | COMPLETE.names
# What to do about a session-level Reject, by SessionRejectReason (373).
_ADVICE = {
    "invalid_tag_number": "Neither FIX 4.4 nor the venue has this tag. Stop sending it.",
    "required_tag_missing": "Add the field, and send the message again under a new MsgSeqNum.",
    "tag_not_defined_for_this_message_type": "FIX 4.4 does not give this field to this message type.",
    "tag_specified_without_a_value": "Leave out a field that has no value.",
    "value_is_incorrect": "The value is not one that the field can have.",
    "incorrect_data_format": "Numbers have no exponent or commas, and times are YYYYMMDD-HH:MM:SS in UTC.",
    "decryption_problem": "Use TLS instead of encrypted fields.",
    "compid_problem": "SenderCompID and TargetCompID must stay as they were on the Logon.",
    "sending_time_accuracy_problem": "Check that your clock is right, and that it writes UTC.",
    "invalid_msgtype": "FIX 4.4 has no such message type.",
    "tag_appears_more_than_once": "Only a field inside a repeating group may be repeated.",
    "tag_specified_out_of_required_order": "Header fields come first, then the body, then the trailer.",
    "repeating_group_fields_out_of_order": "The count comes first, and each entry starts alike.",
    "incorrect_numingroup_count": "The count must equal the entries, with no other field between them.",
}
# The fields by which an answer names its request: MsgSeqNum, then the ids.
_REFERENCES = {45: 34, 693: 693, 548: 548, 11: 11, 117: 117, 131: 131, 262: 262, 320: 320, 20052: 20052}


class SearchForm(forms.Form):
    words = forms.CharField(
        label="Contains",
        required=False,
        max_length=200,
        widget=forms.TextInput({"placeholder": "An id, a symbol, or 11=o1", "type": "search"}),
    )
    type = forms.ChoiceField(
        label="Message",
        required=False,
        choices=[
            ("", "Any"),
            *sorted(
                ((code, f"{name} ({code})") for code, name in _TYPE_NAMES.items()), key=lambda pair: pair[1]
            ),
        ],
    )
    show = forms.ChoiceField(
        required=False,
        choices=[
            ("", "All but heartbeats"),
            ("rejections", "Rejections"),
            ("in", "From the client"),
            ("out", "From the venue"),
            ("all", "Everything"),
        ],
    )
    before = forms.IntegerField(required=False, min_value=0, max_value=2**62, widget=forms.HiddenInput)


class NamedField(NamedTuple):
    tag: str
    name: str
    value: str
    meaning: str


class Row(NamedTuple):
    at: datetime
    incoming: bool
    type_name: str
    number: str
    text: str
    fields: list[NamedField]
    problem: str
    advice: str
    # The words that find the message that this one refuses.
    request: str


def context(
    form: SearchForm, endpoint: records.Endpoint, hidden_types: frozenset[str] = frozenset()
) -> dict[str, Any]:
    if not form.is_valid():
        return {"search": form, "rows": []}
    asked, show = form.cleaned_data, form.cleaned_data["show"]
    if show != "all" and not asked["type"]:
        hidden_types |= {standard.HEARTBEAT.type}
    search = log.Search(
        endpoint.names,
        asked["words"],
        asked["type"],
        show if show in ("in", "out") else "",
        show == "rejections",
        asked["before"],
        hidden_types,
    )
    lines = records.lines(search, PAGE_LINES + 1)
    return {
        "search": form,
        "searched": any(asked.values()),
        "rows": [_row(line) for line in lines[:PAGE_LINES]],
        "older": str(lines[PAGE_LINES - 1].at_us) if len(lines) > PAGE_LINES else None,
    }


def _row(line: log.Line) -> Row:
    pairs = [piece.partition("=")[::2] for piece in line.text.split(SOH) if "=" in piece]
    fields = [_named(tag, value) for tag, value in pairs]
    values = {whole_number(tag): value for tag, value in reversed(pairs)}
    refusal = line.problem and line.direction == "out"
    reason = standard.FIELDS["SessionRejectReason"].values.get(values.get(373, ""), "")
    references = [f"{theirs}={values[ours]}" for ours, theirs in _REFERENCES.items() if ours in values]
    return Row(
        datetime.fromtimestamp(line.at_us / 1e6, UTC),
        line.direction == "in",
        _TYPE_NAMES.get(line.type, line.type),
        values.get(34, ""),
        line.text.replace(SOH, "|"),
        fields,
        line.problem,
        _ADVICE.get(reason, "") if refusal else "",
        references[0] if refusal and references else "",
    )


def _named(tag: str, value: str) -> NamedField:
    field = INBOUND.tags.get(whole_number(tag) or 0)
    meaning = _TYPE_NAMES.get(value, "") if tag == "35" else field.values.get(value, "") if field else ""
    return NamedField(tag, field.name if field else "", value, meaning.replace("_", " "))
