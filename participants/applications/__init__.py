"""The LP application workflow. The portal, the console and the API all act through these functions."""

from participants.applications.form import DETAILS, checklist, missing, quoting_obstacle, update
from participants.applications.moves import MOVES, REVIEW_PERMISSION, Actor, actions_for, may_act, visible_to
from participants.applications.notices import remind_waiting
from participants.applications.timeline import comment, timeline_for
from participants.applications.workflow import (
    assign,
    end_lp_status,
    move,
    open_application,
    withdraw_lp_status,
)

__all__ = [
    "DETAILS",
    "MOVES",
    "REVIEW_PERMISSION",
    "Actor",
    "actions_for",
    "assign",
    "checklist",
    "comment",
    "end_lp_status",
    "may_act",
    "missing",
    "move",
    "open_application",
    "quoting_obstacle",
    "remind_waiting",
    "timeline_for",
    "update",
    "visible_to",
    "withdraw_lp_status",
]
