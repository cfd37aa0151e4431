"""Form fields that are edited as a small table: penalty levels, tick bands, hours, rates and legs."""

import re
from decimal import Decimal
from itertools import pairwise, zip_longest
from typing import Any, ClassVar, NamedTuple

from django import forms
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from auctions.engine.facilities import FACILITIES
from auctions.engine.reference import Deferral, Fee, Leg, PenaltyLevel, Session, TickBand
from auctions.rulebook import fields, free_form, units
from auctions.rulebook.admin.inputs import parse_number
from auctions.rulebook.symbols import listed_symbol

MINUTES_PER_WEEK = 7 * units.MINUTES_PER_DAY

Rows = list[list[str]]


class Heading(NamedTuple):
    name: str
    label: str
    example: str = ""
    choices: tuple[str, ...] = ()


class GridWidget(forms.Widget):
    """A table of inputs. Every row uses the same input names, so rows need no numbering."""

    def __init__(self, grid: type["Grid"]) -> None:
        super().__init__()
        self.grid = grid

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Rows:
        columns = [data.getlist(f"{name}-{heading.name}") for heading in self.grid.headings]
        return [[cell.strip() for cell in row] for row in zip_longest(*columns, fillvalue="")]

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False

    def render(self, name: str, value: Rows | None, attrs: Any = None, renderer: Any = None) -> SafeString:
        grid, rows = self.grid, value or []
        labels = grid.fixed_rows or [f"{grid.noun} {number}" for number in range(1, len(rows) + 1)]
        return render_to_string(
            "rulebook/grid.html",
            {
                "name": name,
                "id": (attrs or {}).get("id", ""),
                "noun": grid.noun,
                "headings": grid.headings,
                "most": 0 if grid.fixed_rows else grid.most,
                "rows": [
                    (label, list(zip_longest(grid.headings, row, fillvalue="")))
                    for label, row in zip_longest(labels, rows[: len(labels)], fillvalue=())
                ],
                "spare": [(heading, "") for heading in grid.headings],
            },
        )


class Grid(forms.Field):
    """`parse` and `whole` raise ValueError, with a sentence that says what to change."""

    noun: ClassVar[str]
    headings: ClassVar[tuple[Heading, ...]]
    most: ClassVar[int]
    fixed_rows: ClassVar[tuple[str, ...]] = ()

    def __init__(self, *, none: str = "", **options: Any) -> None:
        super().__init__(widget=GridWidget(type(self)), **options)

    def show(self, value: Any) -> Rows:
        raise NotImplementedError

    def parse(self, index: int, *cells: Any) -> Any:
        raise NotImplementedError

    def whole(self, parsed: list[Any]) -> Any:
        return tuple(parsed)

    def prepare_value(self, value: Any) -> Any:
        return self.show(value) if isinstance(value, tuple | dict) else value

    def to_python(self, value: Any) -> Any:
        if len(value) > self.most:
            raise forms.ValidationError(f"The limit is {self.most} rows.")
        parsed, problems = [], []
        for index, cells in enumerate(value):
            try:
                parsed += [self.parse(index, *cells)] if any(cells) else []
            except ValueError as error:
                row = self.fixed_rows[index] if self.fixed_rows else f"{self.noun} {index + 1}"
                problems.append(f"{row}: {error}")
        if problems:
            raise forms.ValidationError(problems)
        try:
            return self.whole(parsed)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


def _price(text: str, what: str) -> Any:
    if not text:
        raise ValueError(f"Give {what}.")
    value = parse_number(text)
    try:
        fields.PriceField().run_validators(value)
    except forms.ValidationError as error:
        raise ValueError(error.messages[0]) from None
    return value


class PenaltyLevels(Grid):
    noun = "Level"
    headings = (
        Heading("cancel", "Quotes cancelled", choices=("No", "Yes")),
        Heading("timeout", "Time-out", "None"),
    )
    most = 50
    default_error_messages = {"required": "The table needs at least one level."}

    def show(self, value: tuple[PenaltyLevel, ...]) -> Rows:
        return [
            [
                "Yes" if level.cancel_quotes else "No",
                units.duration(level.timeout_ms) if level.timeout_ms else "",
            ]
            for level in value
        ]

    def parse(self, index: int, *cells: str) -> PenaltyLevel:
        cancel, timeout = cells
        timeout_ms = 0 if timeout.lower() in ("", "none") else units.parse_duration(timeout)
        return PenaltyLevel(cancel == "Yes", timeout_ms)


class TickBands(Grid):
    noun = "Band"
    headings = (Heading("from", "From price"), Heading("tick", "Tick"))
    most = 30

    def show(self, value: tuple[TickBand, ...]) -> Rows:
        return [[f"{units.plain(band.from_price):f}", f"{units.plain(band.tick):f}"] for band in value]

    def parse(self, index: int, *cells: str) -> TickBand:
        band = TickBand(_price(cells[0], "the price where it starts"), _price(cells[1], "its tick"))
        if band.from_price <= 0 or band.tick <= 0:
            raise ValueError("The price and the tick must be above zero.")
        return band

    def whole(self, parsed: list[TickBand]) -> tuple[TickBand, ...]:
        bands = sorted(parsed, key=lambda band: band.from_price)
        for lower, upper in pairwise(bands):
            if lower.from_price == upper.from_price:
                raise ValueError(f"Two bands start at {lower.from_price:f}. Keep one.")
        return tuple(bands)


class Sessions(Grid):
    noun = "Day"
    headings = (Heading("hours", "Hours, such as 09:00–14:00, 14:05–18:50", "Closed"),)
    fixed_rows = units.WEEKDAYS
    most = len(fixed_rows)
    default_error_messages = {"required": "Give the hours of at least one day."}

    def show(self, value: tuple[Session, ...]) -> Rows:
        return [[hours] for hours in fields.SessionsField().hours_by_day(value)]

    def parse(self, index: int, *cells: str) -> list[Session]:
        sessions = []
        for span in [] if cells[0].lower() == "closed" else re.split("[,;]", cells[0]):
            ends = re.split(r"[-–—]|\bto\b", span)
            if len(ends) != 2:
                raise ValueError("Write each session like 09:00–17:30, with commas between sessions.")
            opens, closes = map(units.parse_clock, ends)
            if opens == units.MINUTES_PER_DAY:
                raise ValueError("A session that opens at midnight belongs to the next day, at 00:00.")
            sessions.append(Session(index, opens, closes))
        return sessions

    def whole(self, parsed: list[list[Session]]) -> tuple[Session, ...]:
        week = sorted((session for day in parsed for session in day), key=_opens)
        for index, session in enumerate(week):
            following = (
                _opens(week[index + 1]) if index + 1 < len(week) else _opens(week[0]) + MINUTES_PER_WEEK
            )
            length = (session.closes_minute - session.opens_minute) % units.MINUTES_PER_DAY
            if _opens(session) + (length or units.MINUTES_PER_DAY) > following:
                day, opens = units.WEEKDAYS[session.weekday], units.clock(session.opens_minute)
                raise ValueError(f"The session that opens on {day} at {opens} overlaps the next.")
        return tuple(week)


def _opens(session: Session) -> int:
    return session.weekday * units.MINUTES_PER_DAY + session.opens_minute


class Rates(Grid):
    noun = "Rate"
    headings = (Heading("currency", "Currency", "USD"), Heading("rate", "Worth, in the venue's currency"))
    most = 200

    def show(self, value: dict[str, Decimal]) -> Rows:
        return [[currency, f"{units.plain(rate):f}"] for currency, rate in sorted(value.items())]

    def parse(self, index: int, *cells: str) -> tuple[str, Decimal]:
        currency, rate = cells[0].upper(), _price(cells[1], "its rate")
        if not re.fullmatch("[A-Z]{3}", currency):
            raise ValueError("A currency is 3 letters, such as USD.")
        if rate <= 0:
            raise ValueError("A rate must be above zero.")
        return currency, rate

    def whole(self, parsed: list[tuple[str, Decimal]]) -> dict[str, Decimal]:
        for (currency, _), (following, _) in pairwise(sorted(parsed)):
            if currency == following:
                raise ValueError(f"{currency} has two rates. Keep one.")
        return dict(sorted(parsed))


class Fees(Grid):
    noun = "Facility"
    headings = (Heading("taker", "Taker", "0"), Heading("maker", "Maker", "0"), Heading("cap", "Cap", "None"))
    fixed_rows = tuple(facility.label for facility in FACILITIES.values())
    most = len(fixed_rows)

    def show(self, value: dict[str, Fee]) -> Rows:
        amounts = [(fee.taker, fee.maker, fee.cap) if fee else () for fee in map(value.get, FACILITIES)]
        return [["" if each is None else f"{units.plain(each):f}" for each in row] for row in amounts]

    def parse(self, index: int, *cells: str) -> tuple[str, Fee]:
        taker, maker = (_price(cell or "0", "an amount") for cell in cells[:2])
        cap = _price(cells[2], "its cap") if cells[2] else None
        if cap is not None and cap < 0:
            raise ValueError("A cap cannot be below zero.")
        return list(FACILITIES)[index], Fee(taker, maker, cap)

    def whole(self, parsed: list[tuple[str, Fee]]) -> dict[str, Fee]:
        return dict(parsed)


class Deferrals(Grid):
    noun = "Deferral"
    headings = (Heading("from", "From (lots)"), Heading("delay", "Delay", f"15 min, or {fields.END_OF_DAY}"))
    most = 20

    def show(self, value: tuple[Deferral, ...]) -> Rows:
        return [[str(each.min_quantity), fields.delay_in_words(each.delay_ms)] for each in value]

    def parse(self, index: int, *cells: str) -> Deferral:
        if not all(cells):
            raise ValueError("Give its size and its delay.")
        lots = int(parse_number(cells[0], whole=True))
        if not 0 < lots <= fields.MOST_LOTS:
            raise ValueError(f"The size must be from 1 to {fields.MOST_LOTS:,} lots.")
        return Deferral(
            lots, None if cells[1].lower() == fields.END_OF_DAY else units.parse_duration(cells[1])
        )

    def whole(self, parsed: list[Deferral]) -> tuple[Deferral, ...]:
        deferrals = sorted(parsed, key=lambda deferral: deferral.min_quantity)
        for smaller, larger in pairwise(deferrals):
            if smaller.min_quantity == larger.min_quantity:
                raise ValueError(f"Two deferrals start at {smaller.min_quantity:,} lots. Keep one.")
        return tuple(deferrals)


class Legs(Grid):
    noun = "Leg"
    headings = (
        Heading("symbol", "Symbol"),
        Heading("ratio", "Ratio", "1 or -1"),
        Heading("delta", "Delta"),
        Heading("price", "Fixed price"),
    )
    most = free_form.MOST_LEGS
    default_error_messages = {"required": "Give the strategy's legs."}

    def parse(self, index: int, *cells: str) -> Leg:
        symbol, ratio, delta, price = cells
        if not symbol or not ratio:
            raise ValueError("Give its symbol and its ratio.")
        return Leg(
            listed_symbol(symbol),
            int(parse_number(ratio, whole=True)),
            _price(delta, "its delta") if delta else None,
            _price(price, "its price") if price else None,
        )
