"""Row numbers as one viewer sees them.

A register numbers each member's rows. To a viewer who is confined or behind a wall, the gaps in those
numbers would count the other accounts' business, so its own rows are numbered again without gaps.
"""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from django.db.models import F, QuerySet

from auctions.clearing import history
from auctions.clearing.models import Edition
from auctions.feeds.viewer import Viewer

LARGEST_OFFSET = 2**62


class Numbering:
    def __init__(self, viewer: Viewer, rows: QuerySet[Any]) -> None:
        """`rows` are all of one register that the viewer may see, before any filter."""
        self._whole_member = viewer.sees_whole_member
        self._numbers = rows.order_by("number").values_list("number", flat=True)

    def shown(self, stored: Sequence[int]) -> list[int]:
        """The viewer's numbers for some of its rows."""
        if self._whole_member or not stored:
            return list(stored)
        first = max(min(stored), self._last_kept + 1)
        before = self._last_kept + self._renumbered.filter(number__lt=first).count()
        span = list(self._renumbered.filter(number__range=(first, max(stored))))
        return [number if number < first else before + bisect_right(span, number) for number in stored]

    def stored(self, shown: int) -> int:
        """The stored number up to which the viewer's numbers are at most `shown`."""
        if self._whole_member or shown <= self._last_kept:
            return shown
        place = min(shown - self._last_kept, LARGEST_OFFSET) - 1
        return int(self._renumbered[place:].first() or self._numbers.last() or 0)

    @cached_property
    def _last_kept(self) -> int:
        """Rows from 1.0.0 keep their numbers, which programs have stored to poll from."""
        upgraded_at = history.edition_began(2)
        return int(upgraded_at and (self._numbers.filter(sequence__lt=upgraded_at).last() or 0))

    @property
    def _renumbered(self) -> QuerySet[Any, int]:
        return self._numbers.filter(number__gt=self._last_kept)


class SharedNumbering(Numbering):
    """For a table whose ids all members share, where the gaps would count everyone else's rows."""

    def __init__(self, viewer: Viewer, rows: QuerySet[Any]) -> None:
        super().__init__(viewer, rows.annotate(number=F("pk")))
        self._whole_member = False

    @cached_property
    def _last_kept(self) -> int:
        upgrade = Edition.objects.filter(upgrade=True).order_by("sequence").first()
        if upgrade is None:
            return 0
        upgraded_at = datetime.fromtimestamp(upgrade.at_ns / 1e9, UTC)
        return int(self._numbers.filter(created_at__lt=upgraded_at).last() or 0)
