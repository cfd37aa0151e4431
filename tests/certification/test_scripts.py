"""Each role's script, passed and failed by a program."""

from datetime import timedelta

import pytest

from auctions.certification.scripts import SCRIPTS
from participants.models import Certification
from tests.certification.candidate import WAYS


@pytest.mark.parametrize("role", SCRIPTS)
def test_following_the_instructions_ticks_one_step_at_a_time(start, venue, role):
    me, began_ns = start(role), venue.now_ns
    keys = list(me.steps())
    assert keys == list(WAYS[role])
    for done, key in enumerate(keys, 1):
        assert Certification.objects.get(itm__code="M1A").status == "in_progress"
        me.do(key)
        statuses = [step["status"] for step in me.steps().values()]
        assert statuses == ["passed"] * done + ["pending"] * (len(keys) - done), me.steps()
        assert me.get(f"{me.path}evidence/{key}/")["results"]
    held = Certification.objects.get(itm__code="M1A")
    assert (me.get(me.path)["status"], held.role, held.status) == ("passed", role, "passed")
    assert held.expires_at - held.passed_at == timedelta(days=365)
    assert venue.now_ns - began_ns <= 40 * 10**9


def test_a_provider_that_only_quotes_firm_skips_the_last_look(start):
    me = start("rfs_provider", last_look=False)
    assert list(me.steps())[-1] == "firm"
    me.finish()
    assert me.get(me.path)["status"] == "passed"


def again(me):
    me.rfq()
    me.cross("101")
    me.do("cancel")


MISTAKES = [
    ("rfc_initiator", "outside_bbo", lambda me: me.rfc("100"), "within the bid and offer", None),
    ("rfc_initiator", "start", lambda me: me.rfc("100.001"), "(off_tick)", None),
    ("rfc_initiator", "queue", lambda me: (me.wait(15), me.rfc()), "started at once", None),
    ("rfc_responder", "respond", lambda me: me.send("rfc_response"), "(malformed)", None),
    (
        "rfc_responder",
        "cancel",
        lambda me: me.wait(15),
        "response still in it",
        lambda me: me.do("respond", "cancel"),
    ),
    ("rfc_responder", "match", lambda me: me.respond("100.5", 15), "100.50 did not trade", None),
    ("rfc_responder", "improve", lambda me: me.respond("100", 15), "100.00 traded", None),
    ("rcross", "unauthorised", lambda me: me.cross(rfq=True), "so it was accepted", None),
    ("rcross", "authorise", lambda me: me.rfq("buy"), "had the side “buy”", None),
    (
        "rcross",
        "inside",
        lambda me: me.cross("101"),
        "met the book",
        lambda me: (me.wait(30), me.cross(rfq=True)),
    ),
    ("rcross", "rest", lambda me: me.cross("100", rfq=True), "nothing left to rest", None),
    ("rcross", "cancel", lambda me: me.wait(30), "closed before you cancelled", again),
    ("rfs_consumer", "one_way", lambda me: me.request("both"), "asked for both sides", None),
    ("rfs_consumer", "close", lambda me: me.wait(120), "ended before", lambda me: me.do("one_way", "close")),
    ("rfs_consumer", "two_way", lambda me: me.request("sell"), "only to sell", None),
    ("rfs_consumer", "declined", lambda me: me.accept(auto_confirm=True), "quote was firm", None),
    ("rfs_provider", "one_way", lambda me: me.quote(bid="99", ask="101"), "bid 99.00 and ask 101.00", None),
    ("rfs_provider", "two_way", lambda me: me.quote(ask="101"), "only ask 101.00", None),
    ("rfs_provider", "improve", lambda me: me.quote(bid="99.5", after=15), "after the bump", None),
    ("rfs_provider", "improve", lambda me: me.quote(bid="99"), "no better than before", None),
    ("rfs_provider", "worsen", lambda me: me.quote(bid="99.5", after=15), "99.50 was accepted", None),
    ("rfs_provider", "cancel", lambda me: me.in_stream("rfs_quote_cancel"), "(speed_bump)", None),
    ("rfs_provider", "lapse", lambda me: me.quote(bid="99"), "has no lifetime", None),
    ("rfs_provider", "firm", lambda me: me.quote(ask="101"), "was not firm", None),
    ("rfs_provider", "confirm", lambda me: me.quote(ask="101", then_wait=15), "without your answer", None),
    ("rfs_provider", "decline", lambda me: me.last_look("rfs_confirm"), "You confirmed", None),
    ("block_rfq_provider", "replace", lambda me: me.in_request(side="ask", price="101"), "had no ask", None),
    (
        "block_rfq_provider",
        "part",
        lambda me: me.in_request(price="99", quantity=101),
        "(bad_quantity)",
        None,
    ),
    ("block_rfq_provider", "trade", lambda me: me.in_request(price="99", quantity=40), "cannot fill", None),
]


@pytest.mark.parametrize(
    ("role", "key", "mistake", "seen", "mend"), MISTAKES, ids=[f"{each[0]}-{each[1]}" for each in MISTAKES]
)
def test_a_mistake_is_described_and_the_step_can_be_done_again(start, role, key, mistake, seen, mend):
    me = start(role)
    me.reach(key)
    mistake(me)
    step = me.steps()[key]
    assert step["status"] == "failed"
    assert seen in step["seen"]
    assert me.get(f"{me.path}evidence/{key}/")["results"]

    me.post(f"{me.path}retry/", step=key)
    me.wait(0)
    assert (me.steps()[key]["status"], me.steps()[key]["seen"]) == ("pending", "")
    (mend or WAYS[role][key])(me)
    assert me.steps()[key]["status"] == "passed", me.steps()[key]
