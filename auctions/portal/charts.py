"""The figures behind the portal's charts. Each is written as a table, which the browser then draws."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Literal, NamedTuple

from auctions.clearing.models import Settlement, TapeLine
from auctions.engine.events import Bbo
from auctions.engine.facilities import PUBLIC
from auctions.engine.reference import Instrument
from auctions.portal.marks import fixed
from auctions.pricing import risk
from auctions.pricing.curves import Curve
from auctions.pricing.formulas import POINT
from auctions.pricing.marks import Marks
from auctions.rulebook.units import plain

MOST_POINTS = 300
PRICE_MOVES = range(-20, 21, 2)
VOLATILITY_MOVES = {
    "Volatility unchanged": 0.0,
    "Volatility a quarter higher": 0.25,
    "Volatility a quarter lower": -0.25,
}


class Column(NamedTuple):
    """A `note` is in the table only."""

    name: str
    drawn_as: Literal["line", "dashes", "points", "note"]
    colour: str = "accent"


class Row(NamedTuple):
    """`at` is its place along the axis; for a time, in seconds."""

    at: float
    label: str
    cells: Sequence[str]


class Chart(NamedTuple):
    title: str
    axis: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    empty: str
    timed: bool = False


def trades(symbol: str) -> Chart:
    """From the tape, so that nothing is shown before it is published."""
    latest = list(TapeLine.objects.filter(symbol=symbol).order_by("-number")[:MOST_POINTS])
    cancelled = {line.trade for line in latest if "CANC" in line.flags}
    rows = []
    for line in sorted(latest, key=lambda each: (each.traded_ns, each.number)):
        if line.trade not in cancelled:
            price, at = f"{line.price:f}", datetime.fromtimestamp(line.traded_ns // 10**9, UTC)
            prices = (price, "") if line.facility in PUBLIC else ("", price)
            rows.append(Row(line.traded_ns / 1e9, f"{at:%d %b %H:%M:%S}", (*prices, f"{line.quantity:,}")))
    columns = (
        Column("Book and crosses", "line"),
        Column("Blocks and streams", "points", "chart-3"),
        Column("Lots", "note"),
    )
    return Chart("Trades", "Time (UTC)", columns, rows, "No trade has been published yet.", timed=True)


def settlements(symbol: str) -> Chart:
    latest = Settlement.objects.filter(symbol=symbol).order_by("-day")[:MOST_POINTS]
    rows = [_on(each.day, f"{each.price:f}", each.get_source_display()) for each in reversed(latest)]
    columns = (Column("Price", "line"), Column("Source", "note"))
    return Chart("Settlement prices", "Day", columns, rows, "It has not settled yet.", timed=True)


def smile_options(marks: Marks, product: str, expiry: date | None, member: str) -> list[Instrument]:
    """For each strike that has a volatility, the option that is out of the money if there is one."""
    by_strike: dict[Decimal, Instrument] = {}
    for series, options in marks.listings.options.items():
        for option in options if (series.product, series.expiry) == (product, expiry) else ():
            mark, strike = marks.of(option), option.strike or Decimal(0)
            if option.visible_to(member) and mark and mark.volatility and mark.underlying_price is not None:
                preferred = (option.kind == "call") == (strike >= mark.underlying_price)
                by_strike[strike] = option if preferred else by_strike.get(strike, option)
    return [by_strike[strike] for strike in sorted(by_strike)]


def smile(marks: Marks, expiry: date, quoted: Iterable[tuple[Instrument, Bbo]]) -> Chart:
    rows = []
    for option, bbo in quoted:
        mark, strike, written = (
            marks.of(option),
            option.strike or Decimal(0),
            _in_points(marks, option.product),
        )
        sides = (None if at is None else marks.volatility_at(option, float(at)) for at in (bbo.bid, bbo.ask))
        rows.append(
            Row(
                float(strike),
                f"{plain(strike):f}",
                [*map(written, (mark.volatility if mark else None, *sides))],
            )
        )
    columns = (Column("Mark", "line"), Column("Bid", "points", "buy"), Column("Ask", "points", "sell"))
    return Chart(f"Smile, {expiry.day} {expiry:%b %Y}", "Strike", columns, rows, "No volatility is known.")


def term_structure(marks: Marks, product: str, member: str) -> Chart:
    rows = []
    for expiry in sorted({series.expiry for series in marks.listings.options if series.product == product}):
        options = smile_options(marks, product, expiry, member)
        marked = {float(each.strike or 0): mark for each in options if (mark := marks.of(each))}
        if marked:
            curve = Curve({strike: mark.volatility or 0 for strike, mark in marked.items()})
            underlying = next(iter(marked.values())).underlying_price or 0
            rows.append(_on(expiry, _in_points(marks, product)(curve.at(underlying))))
    return Chart(
        "Term structure", "Expiry", [Column("At the money", "line")], rows, "No volatility is known.", True
    )


def scenarios(marks: Marks, underlying: risk.Underlying, positions: list[risk.Position]) -> Chart:
    rows = [
        Row(
            move,
            f"{move:+}%",
            [
                fixed(risk.profit(marks, positions, move / 100, each), 0, ",")
                for each in VOLATILITY_MOVES.values()
            ],
        )
        for move in PRICE_MOVES
    ]
    plain_name, higher, lower = VOLATILITY_MOVES
    columns = (
        Column(plain_name, "line"),
        Column(higher, "dashes", "chart-3"),
        Column(lower, "dashes", "muted"),
    )
    unknown = risk.total(marks, positions).unknown
    title = f"{underlying.name}, in {underlying.currency}" + (
        f" ({unknown} with no greeks left out)" if unknown else ""
    )
    known = unknown < len(positions)
    return Chart(
        title, "Move of the price, %", columns, rows if known else [], "None of these positions has greeks."
    )


def _on(day: date, *cells: str) -> Row:
    return Row(datetime.combine(day, time(), UTC).timestamp(), f"{day.day} {day:%b %Y}", cells)


def _in_points(marks: Marks, product: str) -> Callable[[float | None], str]:
    point = POINT[marks.inputs.parameters_of(product).model]
    return lambda volatility: "" if volatility is None else fixed(volatility / point, 2)
