"""Prices that wait for staff, and the decisions that staff make on them."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from auctions.clearing import approvals, corrections, days
from auctions.clearing.models import PriceReview
from auctions.clearing.prices import Pricing
from auctions.rulebook.models import Instrument
from auctions.rulebook.units import some
from participants.errors import NotAllowed
from participants.notifications import notify_users, staff_with

Kind, Status = PriceReview.Kind, PriceReview.Status

REVIEWER = "clearing.change_pricereview"


def hold(day: date, kind: str, pricings: Mapping[str, Pricing], through: int) -> None:
    """Open a review for each of these instruments, or update the open one. Staff hear of the new ones."""
    opened = []
    for symbol, pricing in pricings.items():
        proposal = pricing.held or pricing.found
        terms = {
            "previous": pricing.previous,
            "proposed": proposal.price if proposal else None,
            "source": proposal.source if proposal else "",
            "evidence": pricing.evidence,
            "sequence": through,
        }
        _, created = PriceReview.objects.undecided().update_or_create(
            day=day,
            symbol=symbol,
            kind=kind,
            defaults=terms,
            create_defaults=terms | {"created_at": days.now()},
        )
        if created:
            opened.append(symbol)
    if opened:
        subject = (
            "A final price needs approval" if kind == Kind.FINAL else "A settlement price needs approval"
        )
        waits = "Expired positions stay open" if kind == Kind.FINAL else "Variation margin waits"
        link = reverse("admin:clearing_pricereview_changelist")
        body = f"{some(opened)}, for {day}. {waits} until then."
        notify_users(staff_with(REVIEWER), subject, body, link=link)


def lapse(day: date, priced: Collection[str]) -> None:
    """Close the reviews of large moves, up to `day`, of instruments that have since been given a price."""
    undecided = PriceReview.objects.undecided().filter(day__lte=day, kind=Kind.MOVE)
    for review in list(undecided):
        if review.symbol in priced:
            undecided.filter(pk=review.pk).update(status=Status.LAPSED, decided_at=days.now())
            # Staff may have entered that day's price after its final run.
            corrections.move_reference_price(review.day, review.symbol)


def lapse_final_prices() -> None:
    """Close the reviews of final prices, once no expired position is left waiting for one."""
    PriceReview.objects.undecided().filter(kind=Kind.FINAL).update(
        status=Status.LAPSED, decided_at=days.now()
    )


@transaction.atomic
def decide(review: PriceReview, price: Decimal, *, author: str, reason: str = "") -> PriceReview:
    """Give an open review its price. Only one that the venue did not put forward needs a second person."""
    review = _locked(review, Status.OPEN)
    review.price, review.author, review.reason = price, author, reason
    if price == review.proposed or (review.kind == Kind.MOVE and price == review.previous):
        return _approve(review, author)
    if not reason.strip():
        raise NotAllowed("changed", "The venue's proposal has changed. Look at it again.")
    return _submit(review)


@transaction.atomic
def correct(day: date, symbol: str, price: Decimal, *, final: bool, author: str, reason: str) -> PriceReview:
    """Ask for the settlement price of a day that is final, or for a final price, to be corrected."""
    kind = Kind.FINAL_CORRECTION if final else Kind.CORRECTION
    day, previous = corrections.price_to_correct(day, symbol, final=final)
    if price == previous:
        raise NotAllowed("unchanged", f"The price of {symbol} on {day} is already {price:f}.")
    terms = {"previous": previous, "price": price, "author": author, "reason": reason}
    review, created = PriceReview.objects.undecided().get_or_create(
        day=day, symbol=symbol, kind=kind, defaults=terms | {"created_at": days.now()}
    )
    if not created:
        raise NotAllowed(
            "waiting", f"A correction of this price, to {review.price:f}, already awaits approval."
        )
    return _submit(review)


@transaction.atomic
def approve(review: PriceReview, price: Decimal, *, approver: str) -> PriceReview:
    """`price` is the one that the approver was shown."""
    review = _locked(review, Status.PENDING)
    approvals.require_second_person(review.author, approver)
    if price != review.price:
        raise NotAllowed(
            "changed", f"The price that awaits approval is now {review.price:f}. Look at it again."
        )
    return _approve(review, approver)


@transaction.atomic
def reject(review: PriceReview, *, by: str, why: str) -> PriceReview:
    """Turn down a typed price. Unless it was a correction, the instrument goes on waiting for one."""
    review = _locked(review, Status.PENDING)
    if review.kind in PriceReview.CORRECTIONS:
        review.status, review.decided_by, review.decided_at = Status.REJECTED, by, days.now()
        review.outcome = why
    else:
        review.outcome = f"{by} turned down {review.price:f}, which {review.author} had asked for: {why}"
        review.status, review.price, review.author, review.reason = Status.OPEN, None, "", ""
    review.save()
    return review


def _submit(review: PriceReview) -> PriceReview:
    assert review.price is not None
    listed = Instrument.objects.filter(symbol=review.symbol, product__allow_negative=False)
    if review.price < 0 and listed.exists():
        raise NotAllowed("bad_price", f"The product of {review.symbol} has no prices below zero.")
    body = f"{review.author} asks for {review.price:f}: {review.reason}"
    link = reverse("admin:clearing_pricereview_change", args=[review.pk])
    if not approvals.ask_for_approval(review.author, REVIEWER, f"Approval needed. {review}", body, link):
        return _approve(review, review.author)
    review.status = Status.PENDING
    review.save()
    return review


def _approve(review: PriceReview, approver: str) -> PriceReview:
    if review.kind in PriceReview.CORRECTIONS:
        final = review.kind == Kind.FINAL_CORRECTION
        _, review.previous = corrections.price_to_correct(review.day, review.symbol, final=final)
    review.status, review.decided_by, review.decided_at = Status.APPROVED, approver, days.now()
    review.save()
    if review.kind == Kind.MOVE:
        lapse(review.day, [review.symbol])
    if review.kind in PriceReview.CORRECTIONS:
        corrections.take_effect(review)
    if review.kind not in PriceReview.FINALS:
        corrections.move_reference_price(review.day, review.symbol)
    return review


def _locked(review: PriceReview, status: str) -> PriceReview:
    current = PriceReview.objects.select_for_update().get(pk=review.pk)
    if current.status != status:
        raise NotAllowed(
            "decided", f"Someone has acted first. Its status is now: {current.get_status_display()}."
        )
    if not PriceReview.objects.waiting().filter(pk=review.pk).exists():
        raise NotAllowed(
            "decided", f"Staff have entered a price for {review.symbol} on {review.day}, and it stands."
        )
    return current
