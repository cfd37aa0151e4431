"""The venue's answer to a command, and every reason for refusing one."""

from typing import Literal

from msgspec import Struct

Reason = Literal[
    # Form
    "malformed",
    "duplicate_id",
    "throttled",
    # Identity and permission
    "unknown_itm",
    "unknown_account",
    "unknown_symbol",
    "unknown_target",
    "unknown_stream",
    "unknown_block",
    "unknown_request",
    "unknown_give_up",
    "unknown_member",
    "unknown_provider",
    "read_only",
    "suspended",
    "facility_unavailable",
    "not_certified",
    "not_lp",
    "same_itm",
    "self_trade",
    "self_match",
    # The command's own values
    "bad_quantity",
    "bad_price",
    "off_tick",
    "below_min_volume",
    "above_max_quantity",
    "above_max_value",
    "legs_required",
    "legs_inconsistent",
    "bad_duration",
    "bad_speed_bump",
    "bad_time",
    "too_few_providers",
    "wrong_side",
    "crossed_quote",
    "lifetime_too_short",
    "auto_confirm_required",
    # The state of the market
    "market_closed",
    "halted",
    "outside_collar",
    "outside_bbo",
    "stale_reference",
    "queue_full",
    "no_active_rfc",
    "not_cancellable",
    "cross_in_progress",
    "rfq_required",
    "rfq_too_early",
    "rfq_expired",
    "timed_out",
    "speed_bump",
    "accept_pending",
    "no_quote",
    "price_moved",
    "no_last_look",
    "already_approved",
    "grace_period",
    "cross_cooldown",
    "cross_not_allowed",
    "protection_tripped",
    "insufficient_collateral",
    # The venue itself: nothing was done; or it may have been, and repeating the id finds out.
    "unavailable",
    "outcome_unknown",
]


class RefusedQuote(Struct, frozen=True, gc=False):
    """One quote of a `mass_quote` that was not taken."""

    symbol: str
    reason: Reason


class Ack(Struct, frozen=True, gc=False, omit_defaults=True, tag="ack"):
    """The command was accepted and is durable."""

    id: str | None
    stream: int | None = None
    auction: int | None = None
    cross: int | None = None
    block: str | None = None
    request: str | None = None
    give_up: str | None = None
    refused: tuple[RefusedQuote, ...] | None = None


class Reject(Struct, frozen=True, gc=False, omit_defaults=True, tag="reject"):
    """The command changed nothing. `field` names what to correct, where one field is at fault."""

    id: str | None
    reason: Reason
    message: str
    field: str | None = None


Answer = Ack | Reject


class Refusal(Exception):
    """Raised by a check, always before anything has changed."""

    def __init__(self, reason: Reason, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message
        self.field = field

    def answer(self, command_id: str | None) -> Reject:
        return Reject(command_id, self.reason, self.message, self.field)
