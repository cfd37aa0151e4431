"""Every route, as each role, as another member and as nobody."""

import io
import json
import logging
import zipfile
from collections import defaultdict
from contextlib import nullcontext
from unittest.mock import patch
from urllib.parse import urlsplit

import pytest
from django.core.cache import cache
from django.db import connection, transaction
from django.template.response import SimpleTemplateResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve

from auctions.operator.keys import SCOPES
from auctions.tape import limits
from tests.access import world
from tests.access.routes import API, CONSOLE, MEMBERS, NOWHERE, OPERATOR, PORTAL, SIGN_IN, STAFF
from tests.support.people import client_for, make_staff_key
from tests.support.secrecy import without_tokens

pytestmark = pytest.mark.timeout(600)

SERVED, SIGN_IN_FIRST, FORBIDDEN, NOT_FOUND = "served", "sign in first", "forbidden", "not found"
UNDRAWN = patch.object(SimpleTemplateResponse, "rendered_content", "")


@pytest.fixture
def names(db, venue, caplog):
    # Each refusal would be logged with its traceback, and there are thousands.
    caplog.set_level(logging.ERROR, "django.request")
    return world.build(venue)


def patterns(entries, prefix=""):
    for entry in entries:
        route = prefix + str(entry.pattern).removeprefix("^") if prefix else str(entry.pattern)
        yield from patterns(entry.url_patterns, route) if isinstance(entry, URLResolver) else [route]


def test_every_route_has_an_expectation():
    samples = defaultdict(lambda: 1, standing="00000000-0000-0000-0000-000000000000")
    paths = [route.path.format_map(samples) for route in (*SIGN_IN, *PORTAL, *API, *OPERATOR, *CONSOLE)]
    expected = {resolve(urlsplit(path).path).route for path in (*paths, *NOWHERE)}
    assert sorted(set(patterns(get_resolver().url_patterns)) - expected) == [], (
        "Add it to tests/access/routes.py."
    )


def ask(client, method, path, body):
    """Whatever the request changes in the database is undone."""
    cookies = client.cookies.copy()
    cache.clear()
    limits.spending.clear()
    with transaction.atomic():
        if path.startswith("/api/"):
            response = client.generic(method, path, json.dumps(body or {}), "application/json")
        else:
            response = getattr(client, method.lower())(path, body)
        content = response.getvalue()
        transaction.set_rollback(True)
    client.cookies.load({name: morsel.value for name, morsel in cookies.items()})
    if zipfile.is_zipfile(io.BytesIO(content)):
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = b"".join(map(archive.read, archive.namelist()))
    return response, content.decode(errors="replace")


def outcome(response):
    """A complaint about the form counts as served: the visitor got as far as being heard."""
    goes_to, status = urlsplit(response.get("Location", "")).path, response.status_code
    if status == 401 or goes_to in ("/accounts/login/", "/console/login/"):
        return SIGN_IN_FIRST
    if status == 405 or status >= 500:
        return f"status {status}"
    return {403: FORBIDDEN, 404: NOT_FOUND}.get(status, SERVED)


def acceptable(route, who):
    # Someone who has no business with the route may be refused before or after its subject is sought.
    hidden = who in world.SECRETS and any(f"{{{name}}}" in route.path for name in world.OWNED)
    if who in route.allowed:
        return {NOT_FOUND} if hidden else {SERVED}
    if who == "nobody":
        return {SIGN_IN_FIRST}
    if route.path.startswith("/console/") and who in MEMBERS:
        return {FORBIDDEN, SIGN_IN_FIRST}
    return {FORBIDDEN, NOT_FOUND} if hidden else {FORBIDDEN}


def faults(routes, visitors, names):
    """`visitors` are pairs of a role and a client."""
    found = []
    for route in routes:
        path = route.path.format_map(names)
        for method in route.methods.split():
            for who, client in visitors:
                if connection.vendor == "postgresql" and who not in route.allowed:
                    continue
                # Drawing a console page is most of the time taken, so it is done for one role only.
                with UNDRAWN if who in STAFF - {"auditor"} else nullcontext():
                    response, text = ask(client, method, path, route.body)
                if outcome(response) not in acceptable(route, who):
                    found.append(f"{method} {route.path} as {who}: {outcome(response)}")
                # The FIX guide's fixed examples happen to use the same codes.
                secrets = () if path.startswith("/fix/") else world.SECRETS.get(who, ())
                if any(secret in without_tokens(text) for secret in secrets):
                    found.append(f"{method} {route.path} as {who}: shows what is not theirs")
    return found


def browsers(people):
    """A key opens no page, so a program is nobody there."""
    program = Client(headers={"Authorization": f"Bearer {world.member_keys()['administrator']}"})
    visitors = [("nobody", Client()), ("nobody", program)]
    visitors += [(who, client_for(user)) for who, user in people.items()]
    for _, client in visitors:
        client.raise_request_exception = False
    return visitors


# The console is cut in four, so that the parts can run side by side.
PAGES = {"sign-in": SIGN_IN, "portal": PORTAL} | {f"console-{part}": CONSOLE[part::4] for part in range(4)}
# Who is refused does not depend on the database, so the second kind is walked only by those who get furthest.
QUERYING = {"administrator", "client", "auditor", "superuser"}


@pytest.mark.parametrize("routes", PAGES.values(), ids=PAGES)
def test_pages(names, routes):
    visitors = browsers(world.member_users() | world.staff_users())
    if connection.vendor == "postgresql":
        visitors = [(who, client) for who, client in visitors if who in QUERYING]
    assert not (found := faults(routes, visitors, names)), "\n".join(found)


def test_the_api(names):
    """A sign-in opens no API route, so a user is nobody there."""
    visitors = [("nobody", Client()), ("nobody", client_for(world.member_users()["administrator"]))]
    for who, key in world.member_keys().items():
        headers = {"Authorization": f"Bearer {key}"}
        visitors.append((who, Client(headers=headers, raise_request_exception=False)))
    # Nor does a staff key, so none can trade.
    visitors.append(("nobody", Client(headers={"Authorization": f"Bearer {make_staff_key()}"})))
    assert not (found := faults(API, visitors, names)), "\n".join(found)


def test_the_operator_api(names):
    staff = world.staff_users()["superuser"]
    visitors = [("nobody", Client()), ("nobody", client_for(staff))]
    keys = world.member_keys() | {f"{scope} key": make_staff_key(scope, holder=staff) for scope in SCOPES}
    for who, key in keys.items():
        headers = {"Authorization": f"Bearer {key}"}
        visitors.append((who, Client(headers=headers, raise_request_exception=False)))
    assert not (found := faults(OPERATOR, visitors, names)), "\n".join(found)


def test_no_route_takes_a_method_that_has_no_expectation(names):
    key = world.member_keys()["administrator"]
    client = client_for(world.member_users()["administrator"])
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {key}"
    listed = defaultdict(set)
    for route in (*PORTAL, *API):
        listed[route.path].update(route.methods.split())
    taken = [
        f"{method} {path}"
        for path, methods in listed.items()
        for method in ("GET", "POST", *(("PUT", "PATCH", "DELETE") if path.startswith("/api/") else ()))
        if method not in methods and ask(client, method, path.format_map(names), None)[0].status_code != 405
    ]
    assert taken == []
