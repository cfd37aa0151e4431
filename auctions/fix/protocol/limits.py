"""What one connection may ask of the acceptor."""

from msgspec import Struct


class Limits(Struct, frozen=True):
    body_bytes: int = 32_768
    group_entries: int = 200
    clock_skew_s: int = 120
    logon_wait_s: float = 10
    logout_wait_s: float = 2
    # Connections that have not yet logged on, from one address.
    strangers: int = 64
    # Past this many commands without an answer, the connection is not read until some are answered.
    unanswered: int = 256
    # Everything but commands, which have the venue's own throttle: heartbeats, requests, rubbish.
    chatter_per_second: int = 200
    chatter_burst: int = 2000
    # Messages held while a gap before them is filled. Later ones are dropped, as the resend brings them.
    early_messages: int = 500
    unread_bytes: int = 4 * 1024 * 1024
    unread_wait_s: float = 30
    kept_messages: int = 200_000
    # The addresses and networks whose connections begin with a PROXY protocol header.
    proxies: tuple[str, ...] = ()
