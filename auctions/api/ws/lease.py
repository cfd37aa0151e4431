"""Cancel-on-disconnect. The sequencer cancels unless it keeps hearing from us, so our death counts too."""

import secrets
from collections import Counter

from auctions.api.ws import limits
from auctions.sequencer.gateway import Gateway

_holders: Counter[str] = Counter()


class Lease:
    def __init__(self, gateway: Gateway, itm: str, name: str | None, grace_ms: int | None) -> None:
        self.name = name or secrets.token_hex(8)
        self.session = f"ws:{itm}:{self.name}"
        self._gateway = gateway
        self._grace_ms = limits.GRACE_DEFAULT_MS if grace_ms is None else grace_ms
        _holders[self.session] += 1
        self._renew()

    def _renew(self) -> None:
        self._gateway.keep_alive(self.session, self._grace_ms + limits.LEASE_SLACK_MS)
        self._renewal = self._gateway.loop.call_later(limits.LEASE_RENEWAL_MS / 1000, self._renew)

    def release(self) -> None:
        """Start the grace period, unless the client is already back on another socket."""
        self._renewal.cancel()
        _holders[self.session] -= 1
        if not _holders[self.session]:
            del _holders[self.session]
            self._gateway.keep_alive(self.session, self._grace_ms)
