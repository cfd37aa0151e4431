"""Records outside the rulebook that change under its control, such as a scheduled job's times."""

from collections.abc import Callable
from typing import NamedTuple

from auctions.rulebook.models import Change


class External(NamedTuple):
    # Makes the change, in the caller's transaction. It may raise ValidationError or ObjectDoesNotExist.
    write: Callable[[Change], None]
    # The record's page in the console.
    url: Callable[[Change], str]


# By `Change.model`. The app that owns the record adds its entry at start-up.
EXTERNAL: dict[str, External] = {}
