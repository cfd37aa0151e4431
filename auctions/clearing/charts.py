"""Bar charts of a scorecard, laid out here and drawn as SVG by a template."""

from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

from auctions.clearing import days
from auctions.clearing.scorecards import DayScore, Scorecard
from auctions.rulebook.units import number

Figure = Decimal | int | None
Reading = Callable[[DayScore | Scorecard], Figure]
Wording = Callable[[Decimal], str]

BAR_SHARE = 0.7
WIDEST_BAR = 8
# A zero is a result too, unlike a day with nothing to count, so it keeps a sliver.
LOWEST_BAR = 1.5
# With more text than this along the axis, only its two ends are labelled.
AXIS_CHARACTERS = 36


class Bar(NamedTuple):
    """Lengths are percentages of the plot."""

    label: str
    text: str
    x: str
    y: str
    width: str
    height: str


class Chart(NamedTuple):
    title: str
    top: str
    bars: list[Bar]
    # Each is a place along the axis, how the text is anchored there, and the text.
    ticks: list[tuple[str, str, str]]


def percent(rate: Decimal) -> str:
    return f"{number(round(rate * 100, 1))}%"


def _milliseconds(ms: Decimal) -> str:
    return f"{number(ms)} ms"


MEASURES: dict[str, dict[str, tuple[Reading, Wording]]] = {
    "provider": {
        "Response rate": (lambda score: score.provider.response_rate, percent),
        "Response time": (lambda score: score.provider.median_response_ms, _milliseconds),
        "Win rate": (lambda score: score.provider.win_rate, percent),
        "Confirmation rate": (lambda score: score.provider.confirmation_rate, percent),
    },
    "penalties": {
        "Offences": (lambda score: score.provider.all_offences or None, number),
        "Most points held": (lambda score: score.provider.highest_points or None, number),
    },
    "initiator": {
        "Auctions begun": (lambda score: score.initiator.auctions or None, number),
        "Lots improved": (lambda score: score.initiator.improved_rate, percent),
    },
    "consumer": {
        "Trade-to-request ratio": (lambda score: score.consumer.trade_to_request_ratio, percent),
        "Requests": (lambda score: score.consumer.requests or None, number),
    },
}


def by_day(card: Scorecard) -> dict[str, list[Chart]]:
    """For each part of the scorecard, its charts."""
    scored = {score.day: score for score in card.days}
    shown = days.between(max(card.from_day, days.first_day() or card.from_day), card.to_day)
    scores = {f"{day.day} {day:%b %Y}": scored.get(day) for day in shown}
    charts = {part: _charts(measures, scores) for part, measures in MEASURES.items()}
    for currency in card.initiator.improvement:
        amounts = {
            day: score.initiator.improvement.get(currency) if score else None for day, score in scores.items()
        }
        charts["initiator"].append(_chart(f"Price improvement, {currency}", amounts, number))
    return charts


def compared(cards: list[Scorecard]) -> list[Chart]:
    members = {card.member: card for card in cards}
    return [chart for measures in MEASURES.values() for chart in _charts(measures, members)]


def _charts(
    measures: dict[str, tuple[Reading, Wording]], scores: Mapping[str, DayScore | Scorecard | None]
) -> list[Chart]:
    charts = (
        _chart(title, {label: read(score) if score else None for label, score in scores.items()}, words)
        for title, (read, words) in measures.items()
    )
    return [chart for chart in charts if chart.bars]


def _chart(title: str, figures: Mapping[str, Figure], words: Wording) -> Chart:
    top = (
        Decimal(1)
        if words is percent
        else _round_up(max((each or 0 for each in figures.values()), default=0))
    )
    slot = 100 / max(len(figures), 1)
    width = min(slot * BAR_SHARE, WIDEST_BAR)
    middles = {label: slot * (place + 0.5) for place, label in enumerate(figures)}
    bars = []
    for label, figure in figures.items():
        if figure is not None:
            height = max(float(figure / top) * 100, LOWEST_BAR)
            box = (middles[label] - width / 2, 100 - height, width, height)
            bars.append(Bar(label, words(Decimal(figure)), *(f"{length:.2f}%" for length in box)))
    labels = list(figures)
    if len(labels) > 1 and sum(map(len, labels)) > AXIS_CHARACTERS:
        ticks = [("0", "start", labels[0]), ("100%", "end", labels[-1])]
    else:
        ticks = [(f"{middle:.2f}%", "middle", label) for label, middle in middles.items()]
    return Chart(title, words(top), bars, ticks)


def _round_up(highest: Decimal | int) -> Decimal:
    """To one significant figure."""
    figure = Decimal(max(highest, 1))
    return figure.quantize(Decimal(1).scaleb(figure.adjusted()), ROUND_CEILING)
