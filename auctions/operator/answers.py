"""The clearing house's answers. Each is stored before it is acted on, and repeating one changes nothing."""

import asyncio
from collections.abc import Sequence
from typing import Annotated, Literal

from django.db import transaction
from django.urls import reverse
from msgspec import Meta, Struct

from auctions.clearing import days, follower
from auctions.clearing.feed_items import Item
from auctions.clearing.models import Trade
from auctions.clearing.registers.batch import storable
from auctions.clearing.trade_cancellation import cancel_trade
from auctions.operator import feed, keys
from auctions.operator.models import ClearingAnswer, ClearingLink, StaffKey
from auctions.sequencer.gateway import Gateway
from participants.errors import NotAllowed
from participants.notifications import notify, notify_users, staff_with

Status = ClearingAnswer.Status

MOST_ANSWERS = 1000
RETRY_S = 5
# The clearing house's own words may name the other party, so members are told only this.
TOLD_TO_MEMBERS = "The clearing house rejected this trade."
# Or a member could be rid of a bad trade by allocating it to an account that the clearing house refuses.
ONLY_TRADES = "Only a trade is cancelled by a rejection."


class Verdict(Struct, frozen=True, forbid_unknown_fields=True):
    """The clearing house's answer to one item."""

    number: Annotated[int, Meta(ge=1, le=2**62)]
    answer: Literal["acknowledged", "rejected"]
    reason: Annotated[str, Meta(max_length=500)] = ""


class Receipt(Struct, frozen=True, omit_defaults=True):
    """What became of an answer. Unless it is `refused`, it is on record.

    `cancelled`: the trade is no more. `disputed`: the item was rejected but stands, and `message` says why.
    """

    number: int
    status: Literal["acknowledged", "cancelled", "disputed", "refused"]
    reason: Literal["unknown_item", "already_answered"] | None = None
    message: str | None = None


def answer(key: StaffKey, verdicts: Sequence[Verdict]) -> list[Receipt]:
    """A receipt for each, in order. After `VenueDown` or `TimeoutError` the same can be sent again."""
    if len(verdicts) > MOST_ANSWERS:
        raise NotAllowed("too_large", f"Send at most {MOST_ANSWERS} answers at a time.")
    stored = _store(key, verdicts)
    for each in stored.values():
        if each.status == Status.CANCELLING:
            _carry_out(each)
    return [_receipt(verdict, stored.get(verdict.number)) for verdict in verdicts]


async def run(gateway: Gateway) -> None:
    while True:
        await asyncio.sleep(RETRY_S)
        await asyncio.to_thread(finish_rejections)


def finish_rejections() -> None:
    """Carry out those that a crash or a failover interrupted."""
    for each in ClearingAnswer.objects.filter(status=Status.CANCELLING).order_by("number"):
        _carry_out(each)


def _store(key: StaffKey, verdicts: Sequence[Verdict]) -> dict[int, ClearingAnswer]:
    """The first answer to an item stands, except that an acknowledgement settles a dispute."""
    last, now = feed.last_number(), days.now()
    with transaction.atomic():
        # The lock makes the answers of two connections take turns.
        link, _ = ClearingLink.objects.select_for_update().get_or_create(
            pk=1, defaults={"answered_through": 0}
        )
        stored = ClearingAnswer.objects.in_bulk([each.number for each in verdicts])
        new = []
        for verdict in verdicts:
            number, status = (
                verdict.number,
                Status.CANCELLING if verdict.answer == "rejected" else Status.ACKNOWLEDGED,
            )
            if number <= last and number not in stored:
                reason = storable(verdict.reason)
                stored[number] = ClearingAnswer(number, status, reason, key=key, answered_at=now)
                new.append(stored[number])
                if status == Status.CANCELLING:
                    keys.audit(key, f"Rejected clearing item {number}: {reason or 'no reason given'}")
            elif number in stored and (stored[number].status, status) == (
                Status.DISPUTED,
                Status.ACKNOWLEDGED,
            ):
                stored[number].status = status
                stored[number].save()
                keys.audit(key, f"Withdrew the rejection of clearing item {number}")
        ClearingAnswer.objects.bulk_create(new)
        waiting = feed.unanswered().values_list("number", flat=True).first()
        link.answered_through = max(link.answered_through, min(last, waiting - 1) if waiting else last)
        link.save()
    keys.audit_routine(key, "Answered the clearing feed")
    return stored


def _carry_out(rejection: ClearingAnswer) -> None:
    [item] = feed.items_after(rejection.number - 1, 1)
    obstacle = _cancel(item, rejection.key) if item.kind == "trade" else ONLY_TRADES
    outcome = {"status": Status.DISPUTED if obstacle else Status.CANCELLED, "obstacle": obstacle}
    with transaction.atomic():
        unfinished = ClearingAnswer.objects.filter(pk=rejection.pk, status=Status.CANCELLING)
        if unfinished.update(**outcome) and obstacle:
            _report_dispute(item, rejection.reason, obstacle)
    rejection.refresh_from_db()


def _cancel(item: Item, key: StaffKey) -> str:
    """Why the trade must stand; or nothing, if it is cancelled now or was before."""
    try:
        cancel_trade(item.id, author=key.author, reason=TOLD_TO_MEMBERS)
    except NotAllowed as refusal:
        if refusal.reason in ("unavailable", "outcome_unknown"):
            raise TimeoutError(refusal.message) from None
        follower.catch_up()
        if not Trade.objects.filter(trade=item.id, cancelled=True).exists():
            return refusal.message
    return ""


def _report_dispute(item: Item, reason: str, obstacle: str) -> None:
    what = f"{item.kind.replace('_', '-')} {item.id}".strip()
    subject = f"The clearing house has rejected {what} in {item.symbol}"
    body = f"{reason or 'It gave no reason.'}\n\nIt stands. {obstacle}"
    notify_users(staff_with("venue.operate_market"), subject, body, link=reverse("console:clearing_feed"))
    for party in filter(None, (item.buy, item.sell)):
        body = f"It stands for {party.account}, and the exchange is looking into it."
        notify(party.member, subject, body, account=party.account)


def _receipt(verdict: Verdict, stored: ClearingAnswer | None) -> Receipt:
    number = verdict.number
    if stored is None:
        return Receipt(number, "refused", "unknown_item", f"The feed has no item {number}.")
    if stored.verdict != verdict.answer:
        return Receipt(number, "refused", "already_answered", f"Item {number} was {stored.verdict} before.")
    if stored.status == Status.DISPUTED:
        return Receipt(number, "disputed", message=stored.obstacle)
    return Receipt(number, "cancelled" if stored.status == Status.CANCELLED else "acknowledged")
