"""The parts of a scorecard that are about negotiated blocks and Block RFQs."""

from collections import Counter, defaultdict
from decimal import Decimal
from statistics import median

from django.db.models import Count, F, Min, Sum
from msgspec import Struct

from auctions.clearing.models import Auction, Participation
from auctions.clearing.tallies import Period, rate
from auctions.engine.state import MS
from participants.models import Account

Role = Participation.Role


class BlockProvider(Struct, frozen=True):
    """`won` counts requests in which any part traded, and `cover` those in which it was the best left out."""

    requests: int = 0
    quoted: int = 0
    response_rate: Decimal | None = None
    median_response_ms: int | None = None
    won: int = 0
    win_rate: Decimal | None = None
    cover: int = 0
    lots: int = 0


class BlockConsumer(Struct, frozen=True):
    requests: int = 0
    trades: int = 0
    trade_to_request_ratio: Decimal | None = None


class Arranger(Struct, frozen=True):
    """The blocks that the member reported, and how they ended."""

    reported: int = 0
    traded: int = 0
    rejected: int = 0
    lapsed: int = 0


class BlockScores(Struct, frozen=True):
    provider: BlockProvider = BlockProvider()
    consumer: BlockConsumer = BlockConsumer()
    arranger: Arranger = Arranger()


def block_scores(period: Period) -> dict[str, BlockScores]:
    """By member, for those with anything to count."""
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    delays_ns: defaultdict[str, list[int]] = defaultdict(list)
    for member, asked in _times_asked(period).items():
        counts[member]["asked"] = asked
    quoted = period.parts(Role.PROVIDER, "block_rfq").values_list("member", "auction", "record__cover")
    for member, _, cover, delay_ns, lots in quoted.annotate(
        delay=Min(F("at_ns") - F("record__at_ns")), lots=Sum(F("bought") + F("sold"))
    ):
        delays_ns[member].append(delay_ns)
        counts[member].update(won=int(lots > 0), cover=int(cover == member), lots=lots)
    for member, lots in period.parts(Role.CONSUMER, "block_rfq").values_list(
        "member", F("bought") + F("sold")
    ):
        counts[member].update(requests=1, trades=int(lots > 0))
    reported = period.parts(Role.ARRANGER, "block").values_list("member", "record__cause")
    for member, outcome, blocks in reported.annotate(Count("pk")):
        counts[member].update({"reported": blocks, outcome: blocks})
    return {member: _scores(counted, delays_ns[member]) for member, counted in counts.items()}


def _times_asked(period: Period) -> Counter[str]:
    requests = Auction.objects.filter(
        facility="block_rfq", day__range=(period.first, period.last), test=False
    )
    asked = Counter(code for codes in requests.values_list("asked", flat=True) for code in codes.split())
    if (viewer := period.viewer) is None:
        return asked
    # A viewer that is confined to other accounts than the LP's never heard of them.
    heard = viewer.accounts is None or Account.objects.filter(code__in=viewer.accounts, lp=True).exists()
    return Counter({viewer.member: asked[viewer.member] if heard else 0})


def _scores(total: Counter[str], delays_ns: list[int]) -> BlockScores:
    quoted = len(delays_ns)
    asked = max(total["asked"], quoted)
    return BlockScores(
        BlockProvider(
            requests=asked,
            quoted=quoted,
            response_rate=rate(quoted, asked),
            median_response_ms=round(median(delays_ns) / MS) if delays_ns else None,
            won=total["won"],
            win_rate=rate(total["won"], quoted),
            cover=total["cover"],
            lots=total["lots"],
        ),
        BlockConsumer(total["requests"], total["trades"], rate(total["trades"], total["requests"])),
        Arranger(total["reported"], total["traded"], total["rejected"], total["lapsed"]),
    )
