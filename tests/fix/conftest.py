import json
import ssl
import subprocess
from contextlib import AsyncExitStack
from shutil import which

import pytest

from auctions.engine.scenario import read_scenario
from auctions.fix.application import Venue
from auctions.fix.dialect.flows import COMPLETE
from auctions.fix.models import SessionSettings
from auctions.fix.profiles import PROFILES
from auctions.fix.protocol.database import Sqlite
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.server import Server
from auctions.fix.protocol.store import Store
from participants.models import Itm, Member
from tests.fix import dictionaries
from tests.fix.client import Client
from tests.fix.echo import Echo
from tests.fix.market import SETUP
from tests.support.needs import require
from tests.support.people import make_key, make_member


class Acceptor:
    """An acceptor on the test venue's loop, and its clients."""

    def __init__(self, venue, path, application):
        self.venue = venue
        self.clients = []
        self.port = 0
        self._path = path
        self._application = application
        self._stack = AsyncExitStack()

    def start(self, tls=None, **limits):
        async def start():
            self.database = Sqlite(self._path)
            self._stack.push_async_callback(self.database.aclose)
            self.application = self._application()
            server = Server(self.application, Store(self.database), Limits(**limits))
            return await self._stack.enter_async_context(server.listening("127.0.0.1", self.port, tls))

        self.port = self.venue.run(start())

    def stop(self, hang_up=True):
        for client in self.clients if hang_up else ():
            client.hang_up()
        self.venue.run(self._stack.aclose())

    def restart(self, **options):
        self.stop()
        self.start(**options)

    def add(self, *identity, **options):
        self.clients.append(Client(self.port, *identity, **options))
        return self.clients[-1]


class EchoAcceptor(Acceptor):
    def client(self, **options):
        return self.add("TW44", "ISLD", dictionary=Echo.dictionary, **options)

    def logon(self, **options):
        client = self.client()
        assert client.logon(**options).matches("35=A")
        return client


class VenueAcceptor(Acceptor):
    @staticmethod
    def dictionary_of(profile):
        """What such a client validates against. "1.0.0" is the default profile, with that release's."""
        return {"strict": dictionaries.stock, "1.0.0": dictionaries.first_release}.get(
            profile, lambda: COMPLETE
        )()

    def client(self, itm, target="CROSSHALL", profile=None, **powers):
        if not Member.objects.filter(code=itm[:2]).exists():
            make_member(itm[:2], certified=False)
        if profile in PROFILES:
            session = {"itm": Itm.objects.get(code=itm), "drop_copy": target != "CROSSHALL"}
            SessionSettings.objects.update_or_create(**session, defaults={"profile": profile})
        return self.add(itm, target, make_key(itm, **powers), dictionary=self.dictionary_of(profile))

    def logon(self, itm, target="CROSSHALL", extra="", **powers):
        client = self.client(itm, target, **powers)
        answer = client.logon(extra)
        assert answer.matches("35=A"), answer
        return client


class Certificate:
    """Self-signed, for localhost."""

    def __init__(self, folder):
        self.path, self.key = folder / "certificate.pem", folder / "key.pem"
        request = "openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=localhost"
        subprocess.run(
            [*request.split(), "-keyout", self.key, "-out", self.path], check=True, capture_output=True
        )

    def served(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.path, self.key)
        return context

    def trusted(self):
        return ssl.create_default_context(cafile=self.path)


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    require(which("openssl"), "openssl is not installed")
    return Certificate(tmp_path_factory.mktemp("tls"))


def _running(acceptor, caplog):
    acceptor.start()
    yield acceptor
    acceptor.stop()
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelname == "ERROR"] == []


@pytest.fixture
def echo(venue, tmp_path, caplog):
    """The session layer alone, keeping its sequence numbers between connections."""
    yield from _running(EchoAcceptor(venue, tmp_path / "fix.sqlite3", lambda: Echo(forgetful=False)), caplog)


@pytest.fixture
def fix(bare_fix, venue):
    venue.define(*read_scenario(json.dumps({"setup": SETUP}).encode()).setup.definitions())
    return bare_fix


@pytest.fixture
def bare_fix(venue, transactional_db, tmp_path, caplog):
    """The venue's own application, with nothing listed."""
    yield from _running(VenueAcceptor(venue, tmp_path / "fix.sqlite3", lambda: Venue(venue.gateway)), caplog)
