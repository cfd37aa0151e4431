"""The sessions pages of the portal and the console."""

import re

import pytest
from django.contrib.admin.models import LogEntry
from django.urls import reverse
from django.utils.html import escape
from playwright.sync_api import expect

from auctions.fix.models import SessionSettings
from auctions.fix.pages import message_log
from participants.models import Itm, Member, Notification
from tests.fix.market import BUY, order, rest, stream
from tests.support.people import client_for, make_member, make_staff, make_user
from venue.console import roles


@pytest.fixture(autouse=True)
def home(settings, tmp_path):
    settings.HOME, settings.EMBEDDED = tmp_path, True


def address(name="fix:session", itm="M1A", kind="trading"):
    return reverse(name, args=[Itm.objects.get(code=itm).pk, kind])


def logged(browser, url, **search):
    return [row.text for row in browser.get(url, search).context["rows"]]


def test_a_member_sees_its_own_sessions_numbers_and_messages_with_secrets_masked(fix, venue):
    client = fix.logon("M1A", extra="95=6|96=hidden")
    fix.logon("M2A").ask(order("theirs", BUY, 1, "1.00", "M200001"), "150=0")
    client.ask(order("o1", BUY, 1, "1.00") + f"|58=<b>100%</b> {client.key}", "150=0")
    client.ask(order("o10", BUY, 1, "1.001"), "150=8")
    client.ask(order("o2", BUY, 1, "1.00") + "|453=2|448=A", "35=3")
    client.ask("35=V|262=m|263=1|146=1|55=C160", "35=W")
    stranger = fix.add("M1A", "CROSSHALL", "not-the-key")
    stranger.logon()
    stranger.expect_end()
    browser, url = client_for(make_user("M1", "read_only")), address()

    listing = browser.get(reverse("fix:sessions"))
    [numbers] = listing.context["endpoints"][0].stored
    assert (numbers.next_in, numbers.next_out) == (client.next_out, client.next_in)
    assert "Logged on" in listing.text and "M2A" not in listing.text
    page = browser.get(url).text
    assert escape("<b>100%</b>") in page and "theirs" not in page and "35=W" not in page
    stored = str(venue.run(fix.database.read("SELECT text, problem FROM fix_log")))
    assert not any(secret in stored for secret in (client.key, "hidden", "not-the-key"))

    assert len(logged(browser, url, words="11=o1")) == 2 and len(logged(browser, url, words="O1")) == 4
    assert len(logged(browser, url, words="100%")) == 1 and logged(browser, url, words="o_") == []
    assert len(logged(browser, url, type="0")) == 4 and logged(browser, url, before="x") == []
    logon, count, tick = browser.get(url, {"show": "rejections"}).context["rows"]
    assert "Password (554) must be an API key" in logon.problem
    assert "(off_tick)" in tick.problem and tick.request == "11=o10"
    assert "NoPartyIDs (453) is 2" in count.problem and "must equal the entries" in count.advice
    assert "11=o2" in logged(browser, url, show="in", words=count.request)[0]
    assert client_for(make_user("M2", "administrator")).get(url).status_code == 404


def test_the_log_is_paged(fix, monkeypatch):
    monkeypatch.setattr(message_log, "PAGE_LINES", 4)
    client = fix.logon("M1A")
    client.send(*(order(f"o{n}", BUY, 1, "1.00") for n in range(6)))
    client.so_far()
    browser, url = client_for(make_user("M1")), address()
    first = browser.get(url, {"type": "D"}).context
    texts = [row.text for row in first["rows"]] + logged(browser, url, type="D", before=first["older"])
    assert [re.search(r"\|11=o(\d)", text)[1] for text in texts] == list("543210")


def test_a_walled_members_house_users_are_not_shown_its_clients_streams(fix):
    fix.logon("M1A", accounts=["M100001"]).ask(stream("r1"), "35=b")
    browser = client_for(make_user("M1", "administrator"))
    assert len(logged(browser, address(), words="SEP")) == 2
    Member.objects.filter(code="M1").update(walled=True)
    assert logged(browser, address(), words="SEP") == logged(browser, address(), type="R") == []


def test_an_administrator_chooses_the_profile_and_cancel_on_disconnect(fix, venue, settings):
    make_member("M1")
    browser, url = client_for(make_user("M1", "administrator")), address()
    chosen = {"profile": "strict", "cancel_on_disconnect": "on", "grace_ms": 500}
    assert client_for(make_user("M1")).post(url, chosen).status_code == 403
    assert browser.post(url, chosen | {"grace_ms": 60_001}).context["form"].errors.keys() == {"grace_ms"}
    assert not SessionSettings.objects.exists()
    assert browser.post(url, chosen).status_code == 302

    client = fix.logon("M1A")
    client.dictionary = fix.dictionary_of("strict")
    client.ask(order("o1", BUY, 1, "1.00"), "150=0|625=BOOK|20001=")
    client.logout()
    venue.advance(500)
    assert not venue.engine.market.working["M1A"]
    settings.FIX_URL = "tls://fix.venue.example:9443"
    lines = browser.get(address("fix:quickfix-settings")).text.splitlines()
    wanted = (
        "SocketConnectHost=fix.venue.example SocketConnectPort=9443 SocketUseSSL=Y DataDictionary=FIX44.xml"
    )
    assert set(wanted.split()) <= set(lines)
    copy = browser.get(address("fix:quickfix-settings", kind="drop-copy")).text
    assert "TargetCompID=CROSSHALL-DC" in copy and "DataDictionary=crosshall-fix44.xml" in copy


def test_staff_see_all_and_a_reset_logs_the_session_out_and_loses_no_fill(fix, venue):
    client, other = fix.logon("M1A"), fix.logon("M2A")
    client.ask(order("o1", BUY, 10, "1.00"), "150=0")
    administrator = make_user("M1", "administrator")
    auditor, operator = client_for(make_staff(roles.AUDITOR)), client_for(make_staff(roles.OPERATIONS))
    url, reset = address("console:fix_session"), {"session": "M1A>CROSSHALL", "reason": "Its store was lost"}
    assert [each.itm.code for each in auditor.get(reverse("console:fix_sessions")).context["endpoints"]] == [
        "M1A",
        "M2A",
    ]
    assert len(auditor.get(reverse("console:fix_sessions"), {"code": "m1"}).context["endpoints"]) == 4
    assert len(logged(auditor, url, words="11=o1")) == 2
    assert auditor.post(url, reset).status_code == 403
    for wrong in ({"reason": ""}, {"session": "M2A>CROSSHALL"}):
        assert operator.post(url, reset | wrong).context["reset_form"].errors.keys() == wrong.keys()

    assert "Reset by staff" in operator.post(url, reset, follow=True).text
    venue.run(fix.application.obey_resets())
    assert "reset this session" in client.expect_next("35=5")[0][58]
    rest(venue, "sell", 4, "1.00", "M3A")
    client.hang_up()
    assert "reset this session" in client.logon()[58]
    client.next_in = client.next_out = 1
    client.recover()
    client.expect("34=1|43=Y|150=F|32=4", "35=4")
    client.logout()
    assert client.logon().matches("35=A|34=5")
    other.expect()
    assert LogEntry.objects.get().change_message == "Its store was lost"
    assert "was reset" in Notification.objects.get(user=administrator).subject
    assert "Reset by staff" not in operator.get(url).text


def test_staff_reset_a_session_in_a_browser(fix, visit, venue):
    client, page = fix.logon("M1A"), visit(make_staff())
    page.goto(address("console:fix_session"))
    page.get_by_label("Reason").fill("Its store was lost")
    page.get_by_role("button", name="Reset the session").click()
    expect(page.get_by_role("cell", name="Its store was lost", exact=True)).to_be_visible()
    venue.run(fix.application.obey_resets())
    assert "reset this session" in client.expect_next("35=5")[0][58]
