"""Chromium in front of the site, served from the test's own process."""

from contextlib import AsyncExitStack

import pytest

from tests.support.browser import chromium
from tests.support.people import client_for
from tests.support.site import web


@pytest.fixture
def visit(transactional_db, venue, settings, monkeypatch):
    """Opens a page as a user. The tests read the database while Playwright's loop runs in their thread."""
    settings.ALLOWED_HOSTS = ["127.0.0.1", "testserver"]
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    site = AsyncExitStack()
    url = venue.run(site.enter_async_context(web()))
    with chromium() as browser:
        yield lambda user: browser.visitor(url, session=user and client_for(user).cookies["sessionid"].value)
        assert browser.faults == []
    venue.run(site.aclose())
