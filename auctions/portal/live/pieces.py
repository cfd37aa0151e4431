"""A screen is regions, and a region is pieces: rows and cards, each drawn from one immutable value."""

from collections.abc import Hashable, Iterable
from functools import cache, lru_cache
from typing import Any, ClassVar, NamedTuple

from django.template import Context, Engine, Template
from django.utils.safestring import SafeString, mark_safe

from auctions.feeds.view import View
from auctions.portal.live.board import EVERYTHING, Changes


class Piece(NamedTuple):
    id: str
    template: str
    # Every name that the template uses, with its value.
    values: tuple[tuple[str, Hashable], ...]


def piece(template: str, key: Hashable = 0, **values: Any) -> Piece:
    return Piece(_element_id(template, key), template, tuple(values.items()))


@lru_cache(maxsize=16_384, typed=True)
def _element_id(template: str, key: Hashable) -> str:
    # Symbols and ids may hold any character, and an element's id may not.
    suffix = key if isinstance(key, int) else str(key).encode().hex()
    return f"{template}-{suffix}"


@lru_cache(maxsize=4096)
def drawn(item: Piece) -> str:
    """Everyone who is shown the same piece shares one rendering of it."""
    values = dict(item.values, id=item.id)
    return _template(item.template).render(Context(values, use_l10n=False, use_tz=False))


@cache
def _template(name: str) -> Template:
    return Engine.get_default().get_template(f"portal/live/{name}.html")


def markup(pieces: Iterable[Piece]) -> SafeString:
    return mark_safe("".join(map(drawn, pieces)))


class Region:
    """The element with the id `name`. It is looked at again when one of its topics or symbols changes."""

    name: ClassVar[str]
    topics: ClassVar[frozenset[str]] = frozenset()
    symbols: frozenset[str] = frozenset()

    def pieces(self, view: View) -> Iterable[Piece]:
        raise NotImplementedError

    def touched_by(self, changes: Changes) -> bool:
        return (
            EVERYTHING in changes.topics
            or not self.topics.isdisjoint(changes.topics)
            or not self.symbols.isdisjoint(changes.symbols)
        )
