"""The settlement prices file: the venue's own, or an exchange's with every contract that it lists."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import F

from auctions.rulebook import consequences, units
from auctions.rulebook.imports import codes, columns, dates, layouts
from auctions.rulebook.imports.base import Problem, quoted, refusal
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.plans import Kind, Plan, field_of, only
from auctions.rulebook.imports.sheets import UNREADABLE, Values
from auctions.rulebook.models import Instrument, SettlementPrice, VenueSettings

# A date in a file's title is taken to be a possible trading day if it is no older than this.
RECENT = timedelta(days=10)
# A future's price that is this many times its reference price, or as many times less, is pointed out.
FAR = 2

_VAGUE_DAYS = ("settlement date", "settle date", "date", "timestamp", "datum", "дата", "일자")
_VAGUE_PRICES = ("price", "prix", "preis", "цена")


class Outright(NamedTuple):
    id: int
    symbol: str
    kind: str
    expiry: date | None
    strike: Decimal | None
    reference_price: Decimal | None
    product: str
    underlying: str
    allow_negative: bool
    retired: bool


class Listed:
    """The venue's outrights, found by symbol or by their terms."""

    def __init__(self) -> None:
        terms = ("product__code", "product__underlying", "product__allow_negative", "product__retired")
        rows = Instrument.objects.outrights().values_list(*Outright._fields[:6], *terms).order_by()
        self.by_symbol = {row[1]: Outright(*row) for row in rows}

    @cached_property
    def _by_name(self) -> dict[str, list[Outright]]:
        found = defaultdict(list)
        for outright in self.by_symbol.values():
            found[outright.symbol.casefold()].append(outright)
        return found

    @cached_property
    def _by_terms(self) -> dict[tuple[str, date | None, Decimal | None], list[Outright]]:
        found = defaultdict(list)
        for each in self.by_symbol.values():
            for root in {each.product.casefold(), each.underlying.casefold()}:
                found[root, each.expiry, each.strike].append(each)
        return found

    @cached_property
    def roots(self) -> set[str]:
        """Product codes and underlyings, in lower case."""
        return {root for root, _, _ in self._by_terms}

    def matching(self, row: Values, kind: str | None) -> list[Outright]:
        """More than one means that the row does not say which."""
        for name in filter(None, (row.get("other_symbol"), row.get("symbol"))):
            named = (
                [self.by_symbol[name]] if name in self.by_symbol else self._by_name.get(name.casefold(), [])
            )
            # Some files give an option the symbol of its future.
            named = [each for each in named if row.get("strike", 0) <= 0 or row["strike"] == each.strike]
            # An exchange's symbol for a whole product may happen to be that of one contract here.
            if named and not (name.casefold() in self.roots and "expiry" in row):
                return named
        if "expiry" not in row or UNREADABLE in row:
            return []
        strike = row.get("strike") if kind not in ("future", None) else row.get("strike") or None
        kinds = {None: ("future", "call", "put"), codes.OPTION: ("call", "put")}.get(kind, (kind,))
        for root in roots_of(row):
            found = self._by_terms.get((root, row["expiry"], None if kind == "future" else strike), [])
            if found := [each for each in found if each.kind in kinds]:
                return [each for each in found if each.product.casefold() == root] or found
        return []


def roots_of(row: Values) -> list[str]:
    return [row[name].casefold() for name in ("symbol", "product") if name in row]


class SettlementPrices(Kind):
    name = "settlement-prices"
    title = "Settlement prices"
    permission = "rulebook.change_settlementprice"
    key = ("symbol", "day")
    layouts = layouts.SETTLEMENT_FILES
    hints = ("day", "zeros", "unlisted")
    columns = (
        Column("symbol", "text", aliases=(*columns.SYMBOL, "futures", *columns.PRODUCT), required=True),
        Column(
            "day",
            "date",
            aliases=(
                *("trading day", "trade date", "trading date", "business date", "business day", "trad dt"),
                *("biz dt", "clearing date", "price date", "valuation date", "as of date", "as of"),
                *("report date", "handelstag", "дата торгов", "거래일자", *_VAGUE_DAYS),
            ),
            vague=_VAGUE_DAYS,
            never="prev|prior|list|first|deliver|notice|month|strip|period",
        ),
        Column(
            "price",
            "number",
            field_of(SettlementPrice, "price"),
            (
                *("final settlement price", "settlement price", "daily settlement price", "settle price"),
                *("daily settlement", "settlement", "settle", "sett price", "settl price", "settle px"),
                *("settle pr", "sttlm pric", "sett", "dsp", "abrechnungspreis", "cours de compensation"),
                *("расчетная цена", "расчётная цена", "정산가", "清算値段", "结算价", *_VAGUE_PRICES),
            ),
            required=True,
            vague=_VAGUE_PRICES,
            doubtful="settl|close|closing|last|mark",
            better="^(?!.*(prev|prior|yester|change|chg|date|day|delta|type|method|curr|vol)).*settl",
        ),
        # An exchange's file names a contract by its product and terms.
        Column("other_symbol", "text", extra=True, optional_detail=True),
        Column("product", "text", aliases=(*columns.PRODUCT, "underlying"), extra=True, optional_detail=True),
        Column("kind", "text", aliases=columns.KIND, meaning=codes.kind, extra=True, optional_detail=True),
        *columns.OPTION_SIDES,
        Column("expiry", "date", aliases=columns.EXPIRY, extra=True, optional_detail=True),
        Column("strike", "number", aliases=columns.STRIKE, extra=True, optional_detail=True),
    )

    def __init__(self) -> None:
        self._today = VenueSettings.current().today()

    @cached_property
    def _listed(self) -> Listed:
        return Listed()

    @cached_property
    def _day(self) -> date:
        """For the rows that give none."""
        try:
            return date.fromisoformat(self.sheet.hints.day) if self.sheet.hints.day else self._today
        except ValueError:
            raise refusal(
                f"{quoted(self.sheet.hints.day)} is not a date. Write it like 2027-03-19."
            ) from None

    def stored(self) -> Iterable[Values]:
        prices = SettlementPrice.objects.values("id", "day", "price", symbol=F("instrument__symbol"))
        return map(dict, prices.order_by())

    def questions(self) -> Iterator[Problem]:
        sheet, days = self.sheet, [(row["day"], number) for number, row in self.sheet.rows if "day" in row]
        if "day" in sheet.vague and days and (latest := max(days))[0] > self._today:
            heading = sheet.heading_of("day")
            yield sheet.problem(
                latest[1],
                "day",
                f"{latest[0]} has not come yet, so {quoted(heading)} may be the expiry and not the trading "
                f'day. Say which it is (--column "day={heading}" or --column "expiry={heading}").',
            )
        if "day" not in sheet.positions and not sheet.hints.day:
            titled = dates.found_in(sheet.title)
            recent = [day for day in titled if self._today - RECENT <= day < self._today]
            if recent and self._today not in titled:
                yield Problem(
                    f"No column gives the day, and the title has {recent[0]}. Say which trading day the "
                    f"prices are for (--day {recent[0]}, or --day {self._today} for today)."
                )

    def complete(self, given: Values) -> Values:
        row = {"day": self._day} | {name: given[name] for name in ("symbol", "day", "price") if name in given}
        try:
            matches = self._listed.matching(given, kind := codes.kind_of(given))
        except ValueError as error:
            return row | {UNREADABLE: ("kind", str(error))}
        if len(matches) == 1 and kind in ("future", "call", "put") and kind != matches[0].kind:
            return row | {
                UNREADABLE: ("symbol", f"{matches[0].symbol} is a {matches[0].kind}, not a {kind}.")
            }
        if len(matches) == 1:
            return row | {"symbol": matches[0].symbol, "instrument_id": matches[0].id}
        if matches:
            which = units.some(sorted(each.symbol for each in matches))
            return row | {UNREADABLE: ("symbol", f"This row could be any of {which}. Give its own symbol.")}
        if UNREADABLE in given and self._listed.roots.intersection(roots_of(given)):
            return row | {UNREADABLE: given[UNREADABLE]}
        return row

    def passed_over(self, given: Values) -> str:
        unlisted = self.sheet.hints.unlisted or ("skip" if self.sheet.from_vendor else "refuse")
        if "instrument_id" not in given:
            return "not listed here" if unlisted == "skip" and UNREADABLE not in given else ""
        if self.sheet.hints.zeros == "skip" and given.get("price") == 0:
            return "priced at 0"
        return ""

    def excused(self, given: Values) -> str:
        return "without a price" if self.sheet.from_vendor and "price" not in given else ""

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        symbol = row["symbol"]
        if UNREADABLE in given:
            yield given[UNREADABLE]
        elif "instrument_id" not in given:
            yield (
                "symbol",
                f"No future or option is listed as {symbol[:64]}. Import it first, or pass over the rows of "
                "contracts that are not listed (--unlisted skip).",
            )
        elif row["price"] < 0 and not self._listed.by_symbol[symbol].allow_negative:
            yield "price", f"The product of {symbol} has no prices below zero."
        elif row["price"] == 0 and self._zero_is_doubtful(symbol, old):
            yield (
                "price",
                f"{symbol} would settle at 0, which vendors often write for no price. Pass over such rows "
                "(--zeros skip), or confirm that 0 is meant (--zeros keep).",
            )

    def _zero_is_doubtful(self, symbol: str, old: Values | None) -> bool:
        confirmed = self.sheet.hints.zeros == "keep" or (old is not None and old["price"] == 0)
        return self._listed.by_symbol[symbol].kind == "future" and not confirmed

    def finish(self, plan: Plan) -> None:
        rows = [(self._listed.by_symbol[row["symbol"]], row) for row in (*plan.added, *plan.changed)]
        if days := sorted({str(row["day"]) for _, row in rows}):
            given = "day" in self.sheet.positions or self.sheet.hints.day
            plan.notes.append(
                f"Prices for {units.some(days)}{'' if given else ', as the file gives no day'}."
            )
        if any(row["day"] < self._today for _, row in rows):
            plan.notes.append(consequences.OF_A_PAST_PRICE)
        plan.warn("These are in retired products", [each.symbol for each, _ in rows if each.retired])
        plan.warn(
            "These options would settle at 0, which some vendors write for no price",
            [each.symbol for each, row in rows if each.kind != "future" and row["price"] == 0],
        )
        plan.warn(
            "These prices are far from the reference price",
            [
                f"{each.symbol} ({row['price']:f} against {units.plain(reference):f})"
                for each, row in rows
                if each.kind == "future"
                and (reference := each.reference_price)
                and not abs(reference) / FAR <= abs(row["price"]) <= abs(reference) * FAR
            ],
        )

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        writer.insert(SettlementPrice(), only(plan.added, "instrument_id", "day", "price"))
        writer.update(SettlementPrice, only(plan.changed, "id", "price"))
