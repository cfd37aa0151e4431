"""Closes sockets whose key or user has lost its access, in whichever process the change was made.

It compares the database with what each socket was opened under, so there is no message that could be missed.
"""

import asyncio
import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import islice
from typing import Any
from uuid import UUID

from django.contrib.sessions.models import Session
from django.db import Error, connection
from django.db.models import QuerySet
from django.utils import timezone

from participants.models import ApiKey, User

POLL_S = 0.25
IDS_PER_QUERY = 900

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Watch:
    callback: Callable[[], object]
    api_key_id: int | None
    user_id: int | None
    stamp: UUID | None
    session_key: str | None

    def close(self) -> None:
        _watches.discard(self)


_watches: set[Watch] = set()


def watch(
    callback: Callable[[], object],
    *,
    api_key_id: int | None = None,
    user_id: int | None = None,
    stamp: UUID | None = None,
    session_key: str | None = None,
) -> Watch:
    """Call `callback` once, on the loop, when the key, the user's access or the sign-in ends.

    `stamp` is the user's `access_stamp` as it was read; without it, changes count from the next look.
    """
    handle = Watch(callback, api_key_id, user_id, stamp, session_key)
    _watches.add(handle)
    return handle


def _look_up(rows: QuerySet[Any], keys: Collection[Any], column: str = "pk") -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    wanted = (key for key in keys if key is not None)
    while batch := list(islice(wanted, IDS_PER_QUERY)):
        found.update(rows.filter(pk__in=batch).order_by().values_list("pk", column))
    return found


def _all_found(rows: QuerySet[Any], column: str, values: set[Any]) -> bool:
    wanted = (value for value in values if value is not None)
    while batch := list(islice(wanted, IDS_PER_QUERY)):
        if rows.filter(**{f"{column}__in": batch}).count() != len(batch):
            return False
    return True


def _all_valid(watches: list[Watch], signed_in: QuerySet[Session]) -> bool:
    """Fast path: count the rows instead of fetching them, which would compete with trading for the GIL."""
    return (
        all(each.stamp for each in watches if each.user_id is not None)
        and _all_found(ApiKey.objects.usable(), "pk", {each.api_key_id for each in watches})
        and _all_found(User.objects.enabled(), "access_stamp", {each.stamp for each in watches})
        and _all_found(signed_in, "pk", {each.session_key for each in watches})
    )


def _ended(watches: list[Watch]) -> list[Watch]:
    signed_in = Session.objects.filter(expire_date__gt=timezone.now())
    try:
        if _all_valid(watches, signed_in):
            return []
        keys = _look_up(ApiKey.objects.usable(), {each.api_key_id for each in watches}, "itm_id")
        stamps = _look_up(User.objects.enabled(), {each.user_id for each in watches}, "access_stamp")
        sessions = _look_up(signed_in, {each.session_key for each in watches}, "expire_date")
    except Error:
        log.warning("Could not check for revoked access; trying again.", exc_info=True)
        connection.close()
        return []
    ended = []
    for each in watches:
        each.stamp = each.stamp or stamps.get(each.user_id)
        if (
            (each.api_key_id is not None and each.api_key_id not in keys)
            or (each.user_id is not None and stamps.get(each.user_id, False) != each.stamp)
            or (each.session_key is not None and each.session_key not in sessions)
        ):
            ended.append(each)
    return ended


async def check() -> None:
    """Check every watch once, and call back those whose access has ended."""
    if not _watches:
        return
    for each in await asyncio.to_thread(_ended, list(_watches)):
        if each in _watches:
            each.close()
            # Scheduled and not called, so that one failing callback cannot spare the other sockets.
            asyncio.get_running_loop().call_soon(each.callback)
    await asyncio.sleep(0)


async def run() -> None:
    while True:
        await check()
        await asyncio.sleep(POLL_S)
