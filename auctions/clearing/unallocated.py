"""What a member has traded today and could still allocate, and the reminder of it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple, cast

from django.db.models import Max, Q, QuerySet, Sum
from django.urls import reverse
from msgspec import Struct

from auctions.clearing import follower, queries
from auctions.clearing.models import AllocationLine, Fill, GiveUp
from auctions.engine.commands import Side
from auctions.engine.facilities import PUBLIC
from auctions.engine.records.post_trade import MovedLeg
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.rulebook.units import counted
from participants.models import Account
from participants.notifications import notify

# An account that has allocated this lately is taken to hold fills that are meant for others.
HABIT = timedelta(days=30)
MOST_LINES = 10


class Target(NamedTuple):
    """What `allocate` names, and the ITM that must send it."""

    itm: str
    target: str
    account: str
    side: Side


class Remainder(NamedTuple):
    target: Target
    symbol: str
    traded: int
    left: int


class Unallocated(Struct, frozen=True):
    """`quantity` lots of the `traded` are left, at the average `price`. Allocate them from `itm`."""

    itm: str
    target: str
    account: str
    side: Side
    symbol: str
    traded: int
    quantity: int
    price: Decimal
    legs: tuple[MovedLeg, ...]


def remainders(viewer: Viewer, day: date, which: Q | None = None) -> list[Remainder]:
    """By the registers, latest fill first. `which` narrows the fills. A waiting give-up counts as gone."""
    fills = _standing(queries.owned(Fill, viewer), day).filter(which or Q())
    pools = fills.values_list("itm", "reference", "account", "side", "symbol")
    gone, found = _gone(viewer, day), []
    for itm, reference, account, side, symbol, lots, _ in pools.annotate(
        lots=Sum("quantity"), last=Max("number")
    ).order_by("-last"):
        target = Target(itm, reference, account, cast(Side, side))
        if (left := int(lots) - gone[target]) > 0:
            found.append(Remainder(target, symbol, int(lots), left))
    return found


def priced(view: View, found: Iterable[Remainder]) -> list[Unallocated]:
    """As the engine has them now, since it is the engine that will take or refuse the command."""
    return [
        Unallocated(
            *each.target, each.symbol, max(each.traded, pool.quantity), pool.quantity, pool.price, pool.legs
        )
        for each in found
        if (pool := view.unallocated(*each.target))
    ]


def expected(day: date, member: str | None = None) -> Q:
    """The fills that are likely to need allocating: clients' blocks, and all in an account that allocates."""
    only = {} if member is None else {"member": member}
    lately = {"direction": "out", "day__gte": day - HABIT, **only}
    allocating = AllocationLine.objects.filter(**lately).exclude(target="").values("account")
    giving_up = GiveUp.objects.filter(**lately).values("account")
    clients = Account.objects.filter(kind=Account.Kind.CLIENT).values("code")
    blocks = Q(account__in=clients) & ~Q(facility__in=PUBLIC)
    return Q(account__in=allocating) | Q(account__in=giving_up) | blocks


def remind(day: date) -> int:
    """Notify each account's users of what it has left, and members of give-ups. Returns how many went."""
    follower.catch_up()
    link, sent = reverse("portal:allocations"), 0
    members = _standing(Fill.objects.all(), day).filter(expected(day)).values_list("member", flat=True)
    for member in sorted(members.distinct()):
        by_account: defaultdict[str, list[Remainder]] = defaultdict(list)
        for each in remainders(Viewer(member), day, expected(day, member)):
            by_account[each.target.account].append(each)
        for account, found in sorted(by_account.items()):
            subject = f"Account {account} has {counted(sum(each.left for each in found), 'lot')} unallocated"
            notify(member, subject, _listed(found, day), link=link, account=account)
            sent += 1
    waiting = GiveUp.objects.filter(day=day, direction="in", status=GiveUp.Status.WAITING)
    for member, count in sorted(Counter(waiting.values_list("member", flat=True)).items()):
        body = f"What is not taken up by the end of {day} stays with the member that offered it."
        notify(member, f"You have {counted(count, 'give-up')} to take up or decline", body, link=link)
        sent += 1
    return sent


def _standing(fills: QuerySet[Fill], day: date) -> QuerySet[Fill]:
    return fills.filter(day=day, cancelled=False, test=False)


def _gone(viewer: Viewer, day: date) -> Counter[tuple[str, ...]]:
    lines = queries.owned(AllocationLine, viewer).filter(day=day).exclude(target="")
    # An id can be used again on another day, so the reversal of an earlier day's allocation must not count.
    todays = lines.filter(direction="out")
    returned = lines.filter(direction="in", allocation__in=todays.values("allocation"))
    waiting = queries.owned(GiveUp, viewer).filter(day=day, direction="out", status=GiveUp.Status.WAITING)
    gone: Counter[tuple[str, ...]] = Counter()
    for rows, sign in ((todays, 1), (waiting, 1), (returned, -1)):
        for *target, lots in rows.values_list("itm", "target", "account", "side", "quantity"):
            gone[tuple(target)] += sign * lots
    return gone


def _listed(found: list[Remainder], day: date) -> str:
    lines = [
        f"{each.target.side.capitalize()} {each.left:,} {each.symbol}, under {each.target.target}"
        for each in found[:MOST_LINES]
    ]
    if len(found) > MOST_LINES:
        lines.append(f"…and {len(found) - MOST_LINES:,} more.")
    return "\n".join([*lines, f"What is not allocated by the end of {day} stays in this account."])
