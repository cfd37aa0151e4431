"""A run from start to end, and what it must leave untouched."""

import zipfile
from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from auctions.certification import agent, runs
from auctions.certification.models import Run
from auctions.certification.scripts import SCRIPTS
from auctions.clearing import days, follower, queries, verification
from auctions.clearing import runs as clearing
from auctions.clearing.models import CashFlow
from auctions.clearing.reports import archive
from auctions.engine.answers import Ack
from auctions.engine.reference import Instrument, Product, RfsRules
from auctions.feeds.viewer import Viewer
from auctions.rulebook.models import VenueSettings
from participants import certifications
from participants.models import Certification, Itm
from tests.support.people import client_for, make_staff, make_user


def status():
    return Certification.objects.get(itm__code="M1A").current_status


def test_the_engine_enforces_a_pass_and_its_revocation(start, venue):
    venue.define(
        Product("FUT", "X", Decimal(1), rfs=RfsRules(min_volume=1)), Instrument("F", "FUT", "future")
    )

    def request(itm):
        venue.publish()
        terms = {"symbol": "F", "account": "M100001", "quantity": 1, "direction": "buy", "duration_ms": None}
        return venue.send(itm, type="rfs_open", **terms)

    assert request("M1A").reason == "not_certified"
    start("rfs_consumer").finish()
    assert isinstance(request("M1A"), Ack)
    assert request("M1B").reason == "not_certified"
    certifications.revoke(Itm.objects.get(code="M1A"), "rfs_consumer", author="staff", reason="Faulty.")
    assert request("M1A").reason == "not_certified"


def test_test_trading_touches_nothing_real(start, venue, tmp_path):
    outsider, own = venue.listen(Viewer("M2")), Viewer("M1")
    before = [venue.gateway.view(viewer, lambda view: view.snapshot()) for viewer in (own, Viewer("M2"))]
    # The stream provider goes last, so that its robot's stream is still open.
    for role in sorted(SCRIPTS, key=lambda role: role == "rfs_provider"):
        me = start(role)
        me.finish()
    assert set(Run.objects.values_list("status", flat=True)) == {"passed"}

    assert outsider == []
    mine, theirs = (
        venue.gateway.view(viewer, lambda view: view.snapshot()) for viewer in (own, Viewer("M2"))
    )
    assert (mine.accounts, mine.penalties) == (before[0].accounts, ())
    assert (theirs.books, theirs.auctions) == ({}, ())
    assert venue.send("M2A", type="rfq", symbol=me.symbol, side="buy").reason == "unknown_symbol"
    assert venue.send("M2A", type="rfs_quote", stream=me.stream, account="M200002", bid="99").reason == (
        "unknown_stream"
    )

    follower.catch_up()
    clearing.clear("intraday")
    for rows in (queries.positions, queries.contracts, queries.penalties):
        assert not rows(own).exists()
    assert not CashFlow.objects.exists()
    assert {fill.test for fill in queries.fills(own)} == {True}
    assert verification.verify().problems == []
    for path in archive.write_day(tmp_path, days.today()):
        with zipfile.ZipFile(path) as report:
            text = b"".join(map(report.read, report.namelist()))
        assert b"TEST-" not in text
        assert b"ROBOT" not in text


def test_only_the_candidates_own_commands_count(start, venue):
    me, colleague = start("rfs_provider"), start("rfs_provider", "M1B")
    colleague.send("rfs_quote", stream=me.stream, account="M100001", bid="99")
    assert colleague.last["type"] == "ack"
    assert {step["status"] for each in (me, colleague) for step in each.steps().values()} == {"pending"}


def test_a_run_carries_on_after_a_restart(start, venue):
    me = start("rfs_provider")
    me.reach("lapse")
    venue.restart()
    me.agent = agent.Agent(venue.gateway)
    me.wait(0)
    assert [step["status"] for step in me.steps().values()] == ["passed"] * 5 + ["pending"] * 4
    me.finish()
    assert status() == "passed"


@pytest.mark.parametrize("before", ["not_started", "passed", "expired", "revoked"])
def test_an_abandoned_run_leaves_the_status_as_it_was(start, before):
    itm = Itm.objects.get(code="M1A")
    if before != "not_started":
        certifications.record_pass(itm, "rcross", valid_for=timedelta(days=-1 if before == "expired" else 1))
    if before == "revoked":
        certifications.revoke(itm, "rcross", author="staff", reason="Faulty.")
    me = start("rcross")
    assert status() == ("passed" if before == "passed" else "in_progress")
    assert me.post(f"{me.path}abandon/")["status"] == "abandoned"
    assert status() == before


def test_a_new_run_replaces_the_open_one(start):
    first, second = start("rcross"), start("rcross")
    first.post(f"{first.path}abandon/")
    assert [each.get(each.path)["status"] for each in (first, second)] == ["abandoned", "running"]
    assert status() == "in_progress"


def test_a_forgotten_run_ends_and_its_instrument_goes(start):
    me = start("rfc_responder")
    Run.objects.update(started_at=timezone.now() - runs.LONGEST_RUN)
    me.wait(0)
    assert (me.get(me.path)["status"], status()) == ("abandoned", "not_started")
    Run.objects.update(ended_at=timezone.now() - agent.LINGER)
    me.wait(0)
    me.respond()
    assert me.last["reason"] == "unknown_symbol"
    assert me.get("live-auctions/")["results"] == []


def test_runs_in_a_day_are_limited(start, monkeypatch):
    monkeypatch.setattr(runs, "RUNS_PER_DAY", 1)
    me = start("rcross")
    assert "which is the limit" in me.post("certification-runs/", role="rfs_consumer")["message"]
    assert Certification.objects.filter(itm__code="M1A").count() == 1


def test_staff_say_how_long_a_certification_lasts(start):
    VenueSettings.objects.update_or_create(pk=1, defaults={"certification_valid_days": 30})
    start("rfc_initiator").finish()
    held = Certification.objects.get(itm__code="M1A")
    assert held.expires_at - held.passed_at == timedelta(days=30)
    assert 'value="30"' in client_for(make_staff()).get("/console/participants/certification/grant/").text


def test_the_checklist_page_answers_a_poll_only_with_news(start, member):
    me, browser = start("rfs_provider"), client_for(make_user(member))
    path = f"/certification/{me.pk}/"
    poll = {"after": browser.get(path).context["version"]}
    assert browser.get(path, poll).status_code == 204
    me.quote(bid="99", ask="101")
    assert "You quoted both sides: bid 99.00 and ask 101.00" in browser.get(path, poll).text
    evidence = browser.get(f"{path}one_way/").text
    assert "bump_ends_ms" in evidence
    assert "ROBOT" not in evidence
