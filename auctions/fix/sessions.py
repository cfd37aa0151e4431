"""How stored sessions are named, and the notes that say what each one is."""

from hashlib import sha256

from msgspec import msgpack

from auctions.fix.protocol.store import Store

# The accounts to which its key is confined, or None.
SCOPE_NOTE = "accounts"
# Written once the day's earlier orders have been read back. It is `FIRST_RELEASE` if the session was
# older, or its client has shown that it has that release's dictionary.
HISTORY_NOTE = "history"
FIRST_RELEASE = b"1.0.0"
# The id of the last reset by staff that it has obeyed.
RESET_NOTE = "reset"
# While it is logged on, the code of its profile.
CONNECTED_NOTE = "connected"

Scope = tuple[str, ...] | None


def read_scope(note: bytes | None) -> Scope:
    accounts = None if note is None else msgpack.decode(note)
    return None if accounts is None else tuple(accounts)


async def name_for(shared: str, accounts: Scope, store: Store) -> str:
    """A confined key has a session of its own, or its place in the journal would be the wider keys' too."""
    if accounts is None:
        return shared
    # Under 1.0.0 it used the shared one, whose sequence numbers must carry on.
    before = read_scope(await store.note(shared, SCOPE_NOTE))
    if before is not None and set(before) == set(accounts):
        return shared
    return f"{shared}#{sha256(msgpack.encode(sorted(accounts))).hexdigest()[:12]}"
