"""Reads the session store for the pages. Only a gateway ever writes to it."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from contextlib import aclosing
from dataclasses import dataclass
from typing import TypeVar

from auctions.fix import sessions, storage
from auctions.fix.dialect.fields import DROP_COPY, TRADING
from auctions.fix.models import SessionSettings, latest_resets
from auctions.fix.profiles import PROFILES, Profile
from auctions.fix.protocol import log
from auctions.fix.protocol.database import Database
from auctions.fix.protocol.outbox import Route
from auctions.fix.protocol.store import Store
from participants import presence
from participants.models import Itm

T = TypeVar("T")

# By the word for each in an address.
TARGETS = {"trading": TRADING, "drop-copy": DROP_COPY}
_NOTES = (sessions.SCOPE_NOTE, sessions.RESET_NOTE, sessions.CONNECTED_NOTE)


@dataclass(frozen=True)
class Numbers:
    """One stored session: the unconfined keys', or that of the keys confined to `accounts`."""

    name: str
    accounts: sessions.Scope
    next_in: int
    next_out: int
    # The profile that it is logged on with; None if it is not.
    connected_as: Profile | None
    # Staff have reset it, and it has not logged on since.
    reset: bool


@dataclass(frozen=True)
class Endpoint:
    """An ITM's trading session or its drop copy."""

    itm: Itm
    kind: str
    settings: SessionSettings
    stored: list[Numbers]

    @property
    def target(self) -> str:
        return TARGETS[self.kind]

    @property
    def label(self) -> str:
        return self.kind.replace("-", " ")

    @property
    def profile(self) -> Profile:
        return PROFILES[self.settings.profile]

    @property
    def names(self) -> list[str]:
        """Those of its log. Refused Logons are under the shared name, which may have no session yet."""
        return sorted({Route(self.target, self.itm.code).name, *(each.name for each in self.stored)})


def endpoints(itms: Iterable[Itm]) -> list[Endpoint]:
    itms = list(itms)
    chosen = {(each.itm_id, each.drop_copy): each for each in SessionSettings.objects.filter(itm__in=itms)}
    stored = _stored()
    return [
        Endpoint(
            itm,
            kind,
            chosen.get((itm.pk, target == DROP_COPY))
            or SessionSettings(itm=itm, drop_copy=target == DROP_COPY),
            stored.get(Route(target, itm.code), []),
        )
        for itm in itms
        for kind, target in TARGETS.items()
    ]


def endpoint(itm: Itm, kind: str) -> Endpoint | None:
    return next((each for each in endpoints([itm]) if each.kind == kind), None)


def used_itms() -> set[str]:
    return {route.client for route in _stored()}


def lines(search: log.Search, limit: int) -> list[log.Line]:
    return _read(lambda database: log.find(database, search, limit))


def listener() -> storage.Listener | None:
    return _read(lambda database: storage.last_listener(Store(database)))


def _stored() -> dict[Route, list[Numbers]]:
    rows = _read(lambda database: Store(database).summaries(_NOTES))
    resets = latest_resets([name for name, *_ in rows])
    # A gateway that died has left its note behind, but no longer reports its connections.
    present = {connection.who for connection in presence.census() if connection.door == "FIX"}
    found: dict[Route, list[Numbers]] = {}
    for name, next_in, next_out, notes in rows:
        client, _, venue = name.partition("#")[0].rpartition(">")
        reset = resets.get(name, 0) > int(notes.get(sessions.RESET_NOTE, 0))
        profile = (
            PROFILES.get(notes.get(sessions.CONNECTED_NOTE, b"").decode()) if client in present else None
        )
        accounts = sessions.read_scope(notes.get(sessions.SCOPE_NOTE))
        numbers = (1, 1) if reset else (next_in, next_out)
        found.setdefault(Route(venue, client), []).append(Numbers(name, accounts, *numbers, profile, reset))
    return found


def _read(query: Callable[[Database], Awaitable[T]]) -> T:
    async def run() -> T:
        async with aclosing(await storage.open_database()) as database:
            return await query(database)

    return asyncio.run(run())
