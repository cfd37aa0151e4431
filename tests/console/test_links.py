"""The console offers a link only to a role that can open it."""

import html
import re
from collections import deque
from urllib.parse import urljoin, urlsplit

import pytest
from django.urls import resolve

from auctions.engine.inputs import Halt, KillSwitch
from auctions.rulebook.models import VenueSettings
from tests.access import world
from tests.support.people import client_for, make_staff
from venue.console import navigation, roles

LINK = re.compile(r"""<a\s[^>]*?href="([^"#]+)|hx-get="([^"]+)|formaction="([^"]+)""")


def crawl(client, monkeypatch):
    """Opens one page of each kind that the dashboard leads to. Returns each status, by link and origin."""
    queue, paths, kinds, statuses = deque([("/console/", "")]), set(), set(), {}
    while queue:
        url, origin = queue.popleft()
        if (path := urlsplit(url).path) in paths:
            continue
        paths.add(path)
        match = resolve(path)
        if (kind := (match.route, match.kwargs.get("name"))) in kinds:
            continue
        kinds.add(kind)
        response = client.get(url)
        statuses[url, origin] = response.status_code
        # It is the same on every page, and a third of each one's cost.
        monkeypatch.setattr(navigation, "sidebar", lambda request: [])
        if response.status_code == 302:
            queue.append((urljoin(url, response.url), origin))
        elif path.startswith("/console/") and response.get("Content-Type", "").startswith("text/html"):
            links = (
                urljoin(url, html.unescape("".join(found))) for found in set(LINK.findall(response.text))
            )
            queue.extend((link, url) for link in sorted(links) if re.match("/(?!static/)", link))
    return statuses


def refused(statuses):
    return {link: status for link, status in statuses.items() if status >= 400}


@pytest.mark.parametrize("role", sorted(roles.GRANTS))
def test_every_link_that_a_role_is_offered_opens(db, venue, role, monkeypatch):
    world.build(venue)
    venue.ask(Halt("instrument", "Dec", True, "someone", "Drill"))
    venue.ask(KillSwitch("member", "M3", True, "staff", "someone", "Drill"))
    statuses = crawl(client_for(make_staff(role, email="reader@venue.example")), monkeypatch)
    assert len(statuses) > 70
    assert refused(statuses) == {}


def test_staff_with_no_role_are_offered_nothing_in_a_new_venue(db, venue, monkeypatch):
    VenueSettings.objects.update_or_create(pk=1, defaults={"second_approval": True})
    newcomer = make_staff(roles.AUDITOR)
    newcomer.groups.clear()
    assert refused(crawl(client_for(newcomer), monkeypatch)) == {}
