import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from django.conf import settings
from django.urls import reverse

from auctions.fix.dialect import fields
from auctions.fix.dialect.examples import EXAMPLES
from auctions.fix.dialect.flows import COMPLETE, FLOWS
from auctions.fix.guide import documents
from auctions.fix.protocol import standard
from tests.fix.echo_dictionary import DICTIONARY as ECHO
from tests.support.needs import require


def test_the_docs_are_what_the_definitions_give():
    written = {
        path.name: path.read_text(encoding="utf-8") for path in (settings.ROOT / "docs").glob("fix*.md")
    }
    assert written == documents(), "Run: crosshall fixdocs docs"


def test_every_flow_has_a_page_with_its_fields(client, db):
    overview = client.get(reverse("fix:guide")).text
    assert "not Optiq, iLink 3 or TWIME" in overview and reverse("fix:dictionary") in overview
    for flow in FLOWS:
        url = reverse("fix:flow", args=[flow.slug])
        page = client.get(url).text
        assert url in overview
        for layout in flow.inbound + flow.outbound:
            assert f"<h3>{layout.title}</h3>" in page
            assert all(slot.name in page for slot in layout.slots)
    assert client.get(reverse("fix:flow", args=["nowhere"])).status_code == 404


# These need the rulebook's rows, a handle, a fill or a staff key, so their own test files send them.
@pytest.mark.parametrize(
    "slug", sorted(EXAMPLES.keys() - {"instruments", "block-rfq", "allocations", "clearing"})
)
def test_every_example_is_accepted(fix, venue, slug):
    first, second = fix.logon("M1A"), fix.logon("M2A")
    for example in EXAMPLES[slug]:
        if "549=3" in example:
            venue.advance(5000)
        client = second if "|1=M2" in example else first
        client.so_far()
        client.send(example)
        answer = client.so_far()[0]
        accepted = ["35=8|150=0", "150=4", "150=5", "297=0", "35=W", "35=U5|20053=Y", "939=0"]
        assert any(map(answer.matches, accepted)), (example, answer)


def test_the_dictionary_downloads_with_every_field_that_is_defined(client, db):
    response = client.get(reverse("fix:dictionary"))
    root = ElementTree.fromstring(response.content)
    assert "attachment" in response["Content-Disposition"]
    assert {field.get("name") for field in root.find("fields")} == COMPLETE.fields.keys()
    sides = root.find("messages/message[@msgtype='s']/group[@name='NoSides']")
    assert (sides[0].get("name"), sides.find("group").get("name")) == ("Side", "NoPartyIDs")


@pytest.mark.parametrize(
    "ours", [standard.FIELDS, fields.STANDARD, ECHO.fields], ids=["session", "venue", "echo"]
)
def test_standard_fields_are_as_the_standard_has_them(ours):
    path = Path(sys.prefix) / "share/quickfix/FIX44.xml"
    require(path.exists(), "quickfix-ssl is not installed")
    root = ElementTree.parse(path).getroot()
    theirs = {int(field.get("number")): field for field in root.find("fields")}
    assert {message.get("msgtype") for message in root.find("messages")} <= standard.MESSAGE_TYPES
    for field in ours.values():
        assert (theirs[field.tag].get("name"), theirs[field.tag].get("type")) == (field.name, field.type)
        allowed = {value.get("enum") for value in theirs[field.tag]}
        later = {"24", "25"} if field.name == "SecurityTradingStatus" else set()
        assert not allowed or field.values.keys() <= allowed | later, field
