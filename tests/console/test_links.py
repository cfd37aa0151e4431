"""The console offers a link only to a role that can open it."""

import html
import re
from collections import deque
from urllib.parse import urljoin, urlsplit

import pytest
from django.urls import resolve

from tests.access import world
from tests.support.people import client_for, make_staff
from venue.console import roles

LINK = re.compile(r"""<a\s[^>]*?href="([^"#]+)|hx-get="([^"]+)|formaction="([^"]+)""")
# Of each kind of page: records in different states offer different links.
PAGES_OF_A_KIND = 2


def refused_links(client):
    """Follows links from the dashboard. Returns those that fail, each with the page that offered it."""
    queue, visited, refused = deque([("/console/", "")]), {}, {}
    while queue:
        url, origin = queue.popleft()
        path = urlsplit(url).path
        match = resolve(path)
        # A list's filters and orderings are one page.
        seen = visited.setdefault((match.route, match.kwargs.get("name")), set())
        if path in seen or len(seen) == PAGES_OF_A_KIND:
            continue
        seen.add(path)
        response = client.get(url)
        if response.status_code == 302:
            queue.append((urljoin(url, response.url), origin))
        elif response.status_code in (401, 403, 404) or response.status_code >= 500:
            refused[url] = (response.status_code, origin)
        elif path.startswith("/console/") and response.get("Content-Type", "").startswith("text/html"):
            links = (urljoin(url, html.unescape("".join(found))) for found in LINK.findall(response.text))
            queue.extend((link, url) for link in links if re.match("/(?!static/)", link))
    assert len(visited) > 50
    return refused


@pytest.mark.parametrize("role", sorted(roles.GRANTS))
def test_every_link_that_a_role_is_offered_opens(db, venue, role):
    world.build(venue)
    assert refused_links(client_for(make_staff(role, email="reader@venue.example"))) == {}
