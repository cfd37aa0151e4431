"""One open page: it is sent only the pieces that differ from those that it has."""

from collections.abc import Iterable
from html import escape

from auctions.feeds.view import View
from auctions.portal.live.board import EVERYTHING, Changes
from auctions.portal.live.pieces import Piece, Region, markup

# Topics that are sent to the page as events, for the parts that it fetches itself.
ANNOUNCED = frozenset({"orders", "fills", "allocations", "market", "marks", "collateral", "restrictions"})


class Screen:
    def __init__(self, regions: Iterable[Region], product: str | None = None) -> None:
        """The page gets an event when the rules of `product` change; with None, when any do."""
        # The clock makes sure of a first frame, without which the page's buttons stay dead.
        self.pending = Changes({EVERYTHING, "clock"})
        self._regions, self._product = list(regions), product
        self._shown: dict[str, dict[str, Piece]] = {}

    def frame(self, view: View, ready: bool) -> str:
        """Out-of-band fragments for all that is pending. Empty if there is nothing to say."""
        changes, self.pending = self.pending, Changes()
        fragments = [self._fragment(each, view) for each in self._regions if each.touched_by(changes)]
        events = sorted(changes.topics & ANNOUNCED)
        if changes.products:
            events.append("notices")
            if self._product is None or changes.products & {"", self._product}:
                events.append("rules")
        if not (any(fragments) or events or changes.notice or "clock" in changes.topics):
            return ""
        pulse = (
            f'<i id="pulse" hx-swap-oob="pulse" data-now="{view.now_ms}" data-ready="{ready:d}" '
            f'data-events="{" ".join(events)}">{escape(changes.notice)}</i>'
        )
        return "".join((pulse, *fragments))

    def _fragment(self, region: Region, view: View) -> str:
        wanted = {each.id: each for each in region.pieces(view)}
        shown = self._shown.get(region.name)
        changed = [each for each in wanted.values() if shown is None or shown.get(each.id) != each]
        if shown is not None and not changed and list(shown) == list(wanted):
            return ""
        self._shown[region.name] = wanted
        # In a template, because table rows are not parsed anywhere else outside a table.
        return (
            f'<div id="{region.name}" hx-swap-oob="pieces" data-order="{escape(" ".join(wanted))}">'
            f"<template>{markup(changed)}</template></div>"
        )
