"""Every form acts once, however often it is sent."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event
from unittest.mock import patch

import pytest
from django.conf import settings
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.handlers.base import BaseHandler
from django.db import connection, transaction
from django.template.response import SimpleTemplateResponse
from django.test import Client

from auctions.rulebook.models import Change, Product
from participants import idempotency, keys, users
from participants.models import ApiKey, FormSubmission, User
from tests.access import world
from tests.access.routes import CONSOLE, PORTAL, SIGN_IN
from tests.portal.market import Market
from tests.rulebook.staff import Staff, page_of
from tests.support.people import PASSWORD, client_for

NEW_KEY = "/membership/keys/new/"


def token_of(client, path):
    return {"csrfmiddlewaretoken": re.search(r'csrfmiddlewaretoken" value="(\w+)', client.get(path).text)[1]}


@pytest.fixture
def key_form(portal, member):
    return token_of(portal, NEW_KEY) | {"itm": member.itms.first().pk, "powers": "trading"}


def secret_in(response):
    return re.search(r"chk_\w{48}", response.text)[0]


def test_every_form_in_every_template_carries_what_identifies_its_page():
    forms = {
        (path.name, form)
        for path in Path(settings.TEMPLATES[0]["DIRS"][0]).rglob("*.html")
        for form in re.findall(r'<form[^>]*method="post".*?</form>', path.read_text(), re.S | re.I)
    }
    assert len(forms) > 30
    assert [name for name, form in forms if "{% csrf_token %}" not in form] == []


@pytest.mark.parametrize("htmx", [False, True], ids=["plain", "htmx"])
def test_no_view_is_reached_by_a_repeat(db, venue, htmx):
    names, people = world.build(venue), world.member_users() | world.staff_users()
    clients = {who: client_for(people[who]) for who in ("administrator", "superuser")}
    headers = {"HX-Request": "true", "Idempotency-Key": "1-2-3"} if htmx else {}
    routes = [route for route in (*SIGN_IN, *PORTAL, *CONSOLE) if "POST" in route.methods and route.allowed]
    assert len(routes) > 80
    reached = {}
    for route in routes[:: 5 if htmx else 1]:
        client = clients["superuser" if route.path.startswith("/console/") else "administrator"]
        client.cookies["csrftoken"] = "c" * 32
        body = (route.body or {}) | ({} if htmx else {"csrfmiddlewaretoken": "t" * 64})
        cache.clear()
        with (
            transaction.atomic(),
            patch.object(SimpleTemplateResponse, "rendered_content", ""),
            patch.object(BaseHandler, "make_view_atomic", side_effect=lambda view: view) as calls,
        ):
            session = client.cookies["sessionid"].value
            first, second = (client.post(route.path.format_map(names), body, headers=headers) for _ in "12")
            client.cookies["sessionid"] = session
            transaction.set_rollback(True)
        if first.status_code < 400:
            reached[route.path] = calls.call_count
            assert (second.status_code, second.content) == (first.status_code, first.content), route.path
    assert list(reached.values()).count(1) > 0.8 * len(routes[:: 5 if htmx else 1])
    assert {path: count for path, count in reached.items() if count > 1} == {}


def test_a_double_click_shows_the_one_key_and_stores_nothing_readable(portal, key_form):
    secret = secret_in(portal.post(NEW_KEY, key_form))
    assert secret_in(portal.post(NEW_KEY, key_form)) == secret
    assert ApiKey.objects.count() == 1
    assert secret not in repr(cache._cache) + repr(list(FormSubmission.objects.values()))


def test_a_reload_after_a_restart_does_nothing_and_says_so(portal, key_form):
    portal.post(NEW_KEY, key_form)
    cache.clear()
    again = portal.post(NEW_KEY, key_form, headers={"Referer": f"http://testserver{NEW_KEY}"}, follow=True)
    assert (again.redirect_chain[0][0], ApiKey.objects.count()) == (f"http://testserver{NEW_KEY}", 1)
    assert idempotency.ALREADY_SENT in again.text
    assert portal.post(NEW_KEY, key_form, headers={"Referer": "http://elsewhere.example/"}).url == "/"


def test_a_fresh_page_or_other_values_act_again(portal, key_form):
    for form in (key_form, key_form | {"name": "B"}, key_form, key_form | token_of(portal, NEW_KEY)):
        portal.post(NEW_KEY, form)
    assert ApiKey.objects.count() == 4


def test_files_are_compared_by_content_and_reach_the_view_whole(portal, application):
    path = f"/applications/{application.pk}/attachments/"
    token = token_of(portal, f"/applications/{application.pk}/")
    for content in (b"one", b"one", b"two"):
        portal.post(path, token | {"file": SimpleUploadedFile("a.txt", content)})
    assert [bytes(each.content) for each in application.attachments.all()] == [b"one", b"two"]


def test_a_request_that_failed_can_be_sent_again(portal, key_form):
    portal.raise_request_exception = False
    with patch.object(keys, "issue", side_effect=OSError):
        assert portal.post(NEW_KEY, key_form).status_code == 500
    assert secret_in(portal.post(NEW_KEY, key_form))


def test_a_repeat_waits_for_the_first_to_finish(transactional_db, portal, key_form):
    issue, waiting = keys.issue, Event()

    def issue_once_the_repeat_waits(*args, **kwargs):
        assert waiting.wait(60)
        return issue(*args, **kwargs)

    def click(_):
        tab = Client()
        tab.cookies = portal.cookies
        try:
            return secret_in(tab.post(NEW_KEY, key_form))
        finally:
            connection.close()

    with (
        patch.object(keys, "issue", issue_once_the_repeat_waits),
        patch.object(idempotency.time, "sleep", lambda seconds: waiting.set()),
        ThreadPoolExecutor(2) as pool,
    ):
        assert len(set(pool.map(click, range(2)))) == 1
    assert ApiKey.objects.count() == 1


@pytest.mark.parametrize("cookies", ["as before", "as the first answer left them", "another browser's"])
def test_joining_twice_signs_in_that_browser_only(member, cookies):
    link = users.invite(User(email="new@m1.example", member=member, role="risk"), author="Someone")
    browser = Client(enforce_csrf_checks=True)
    form = token_of(browser, link) | {"name": "New", "password": PASSWORD, "again": PASSWORD}
    before = browser.cookies["csrftoken"].value
    browser.post(link, form)
    second = Client(enforce_csrf_checks=True)
    choices = {"as before": before, "another browser's": "x" * 32}
    second.cookies["csrftoken"] = choices.get(cookies, browser.cookies["csrftoken"].value)
    assert second.post(link, form).status_code == 302
    assert (second.get("/membership/").status_code == 200) == (cookies != "another browser's")


def test_the_kill_switch_acts_whenever_it_is_meant_and_writes_no_table(portal, venue):
    venue.publish()
    stop = token_of(portal, "/kill-switch/") | {"party": "member:M1"}
    release = token_of(portal, "/kill-switch/") | {"party": "member:M1", "release": "on"}
    entries = []
    for form in (stop, stop, release, stop):
        portal.post("/kill-switch/", form)
        entries.append(venue.gateway.health().sequence)
    assert [each - entries[0] for each in entries] == [0, 0, 1, 2]
    assert not FormSubmission.objects.exists()


def test_a_rule_change_that_is_confirmed_twice_is_proposed_once(db, venue):
    Market(venue)
    staff, page = Staff("Market operations"), page_of("product", "change", Product.objects.get(code="OPT").pk)
    review = staff.review(page, name="Renamed")
    answers = [staff.confirm(page, review) for _ in "12"]
    assert ([each.status_code for each in answers], Change.objects.count()) == ([302, 302], 1)
