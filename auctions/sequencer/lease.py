"""Cancel-on-disconnect. The sequencer cancels unless the lease is renewed, so a crash counts too."""

from collections import Counter

from auctions.sequencer.gateway import Gateway

GRACE_DEFAULT_MS = 1_000
GRACE_MAX_MS = 60_000
RENEWAL_MS = 500
# How much longer than its grace period a session outlives a process that died without a word.
SLACK_MS = 3_000

_holders: Counter[tuple[Gateway, str]] = Counter()


class Lease:
    def __init__(self, gateway: Gateway, session: str, grace_ms: int | None) -> None:
        self.session = session
        self._gateway = gateway
        self._grace_ms = GRACE_DEFAULT_MS if grace_ms is None else grace_ms
        _holders[gateway, session] += 1
        self._renew()

    def _renew(self) -> None:
        self._gateway.keep_alive(self.session, self._grace_ms + SLACK_MS)
        self._renewal = self._gateway.loop.call_later(RENEWAL_MS / 1000, self._renew)

    def release(self) -> None:
        """Start the grace period, unless the client is already back on another connection."""
        self._renewal.cancel()
        held = (self._gateway, self.session)
        _holders[held] -= 1
        if not _holders[held]:
            del _holders[held]
            self._gateway.keep_alive(self.session, self._grace_ms)
