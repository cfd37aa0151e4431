"""Reference data as the journal had it at a given entry."""

from typing import Any, TypeVar, cast

import msgspec
from django.db.models import Max, QuerySet

from auctions.clearing.models import Definition
from auctions.engine.reference import Account, Instrument, Itm, Product

Kept = Product | Instrument | Itm | Account
S = TypeVar("S", bound=Kept)

MOST_CARRIED_OVER = 20_000


def kind_of(spec: type) -> str:
    return spec.__name__.lower()


def code_of(spec: Kept) -> str:
    return spec.symbol if isinstance(spec, Instrument) else spec.code


class Terms:
    """Each record's latest definition up to `sequence`, fetched once. A withdrawal does not erase it."""

    def __init__(self, sequence: int, earlier: "Terms | None" = None) -> None:
        """Reuses the cache of `earlier`, which must have been given every definition up to `sequence`."""
        self._sequence = sequence
        self._known: dict[tuple[type, str], Kept | None] = {}
        if earlier is not None and len(earlier._known) <= MOST_CARRIED_OVER:
            self._known = earlier._known

    def define(self, spec: Kept) -> None:
        self._known[type(spec), code_of(spec)] = spec

    def prefetch(self, symbols: QuerySet[Any, Any]) -> None:
        """Load these instruments and every product, in two queries."""
        versions = Definition.objects.filter(sequence__lte=self._sequence)
        for spec, wanted in ((Instrument, versions.filter(code__in=symbols)), (Product, versions)):
            latest = wanted.filter(kind=kind_of(spec)).values("code").annotate(last=Max("id")).values("last")
            for text in Definition.objects.filter(id__in=latest).values_list("spec", flat=True):
                self.define(cast(Kept, msgspec.json.decode(text, type=spec)))

    def find(self, spec: type[S], code: str) -> S | None:
        if (spec, code) not in self._known:
            versions = Definition.objects.filter(kind=kind_of(spec), code=code, sequence__lte=self._sequence)
            latest = versions.order_by("-id").values_list("spec", flat=True).first()
            self._known[spec, code] = None if latest is None else msgspec.json.decode(latest, type=spec)
        return cast(S | None, self._known[spec, code])

    def get(self, spec: type[S], code: str) -> S:
        found = self.find(spec, code)
        if found is None:
            raise LookupError(f"The journal never defined the {kind_of(spec)} {code}.")
        return found

    def product_of(self, symbol: str) -> Product:
        return self.get(Product, self.get(Instrument, symbol).product)
