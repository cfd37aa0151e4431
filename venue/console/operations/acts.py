"""The name of `actions` in 1.0.0."""

from venue.console.operations.actions import (  # noqa: F401
    PARTIES,
    STAFF,
    Done,
    Party,
    cancel_trade,
    lift_penalty,
    set_halt,
    set_kill_switch,
    set_suspension,
)
