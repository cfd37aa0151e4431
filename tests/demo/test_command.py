"""`crosshall demo` as a visitor meets it."""

import re
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from tests.support.server import Server
from venue.demo.firms import USERS


def sign_in(server, key):
    """The visitor, and the page that it lands on."""
    visitor = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
    token = re.search(r'csrfmiddlewaretoken" value="(\w+)', read(visitor, f"{server.url}/demo/"))[1]
    form = urlencode({"csrfmiddlewaretoken": token}).encode()
    with visitor.open(f"{server.url}/demo/as/{key}/", form) as landing:
        return visitor, landing.url.removeprefix(server.url)


def read(visitor, url):
    with visitor.open(url) as response:
        return response.read().decode()


def test_every_role_signs_in_and_it_stops_and_starts_again(tmp_path):
    server = Server(tmp_path, command="demo", env={"REDIS_URL": "redis://127.0.0.1:1/"})
    with server:
        for part in USERS:
            visitor, landing = sign_in(server, part.key)
            assert not landing.startswith(("/accounts/", "/demo/")), part.key
            assert f"Sign in as {part.title}<" in read(visitor, f"{server.url}/demo/")
        assert server.stop() == 0
        server.start()
        assert USERS[-1].email in read(visitor, f"{server.url}/console/")
        assert server.stop() == 0
    greeting = [
        f"The Crosshall demo is at {server.url}/demo/",
        f"Its data is in {tmp_path / 'demo'}. Ctrl-C stops it.",
    ]
    assert server.log.splitlines() == 2 * greeting
    assert not list(tmp_path.glob("*.sqlite3"))


def test_a_real_venue_has_no_demo_sign_in(client, db):
    assert client.get("/demo/").status_code == 404
    assert client.post("/demo/as/trader/").status_code == 404
