"""What the clearing house has yet to answer, and what it has rejected."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from auctions.clearing.models import ClearingItem
from auctions.operator import feed
from auctions.operator.models import ClearingAnswer
from venue.console.pages import member_names, page, staff_view

MOST_SHOWN = 50

Status = ClearingAnswer.Status


@require_safe
@staff_view("venue.view_market")
def overview(request: HttpRequest) -> HttpResponse:
    last, backlog = feed.last_number(), feed.backlog()
    waiting = list(feed.unanswered()[:MOST_SHOWN]) if backlog else []
    return page(
        request,
        "clearing_feed",
        "Clearing house",
        last=last,
        backlog=backlog,
        waiting=[{"item": item, "at": row.at} for row, item in zip(waiting, feed.read(waiting), strict=True)],
        disputed=_rejections(Status.DISPUTED, Status.CANCELLING),
        cancelled=_rejections(Status.CANCELLED),
        names=member_names(),
    )


def _rejections(*statuses: str) -> list[dict[str, Any]]:
    answers = ClearingAnswer.objects.filter(status__in=statuses).order_by("-number")[:MOST_SHOWN]
    by_number = {answer.number: answer for answer in answers}
    rows = list(ClearingItem.objects.filter(number__in=by_number).order_by("-number"))
    return [
        {"item": item, "at": row.at, "answer": by_number[row.number]}
        for row, item in zip(rows, feed.read(rows), strict=True)
    ]
