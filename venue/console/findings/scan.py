"""Turns what the detectors find in the journal's new entries into findings. Each occurrence counts once."""

from collections import defaultdict

from django.db import transaction
from django.urls import reverse

from auctions.clearing import days, follower
from auctions.clearing.models import TradingDay
from auctions.clearing.models.base import moment
from auctions.clearing.terms import Terms
from auctions.rulebook.units import counted
from participants.notifications import notify_users, staff_with
from venue.console.findings.detectors import DETECTORS, Occurrence, Span
from venue.console.findings.workflow import MANAGE, Action
from venue.console.surveillance import LOOK_BACK
from venue.models import Evidence, Finding, ScanCursor

MOST_LINES = 20


def scan() -> list[Finding]:
    """Return the findings that were raised or reopened."""
    reached, raised = follower.catch_up(), []
    # An upgraded venue starts with its last week, not with its whole history.
    start = days.last_sequence(days.today() - LOOK_BACK - days.DAY, reached)
    after = ScanCursor.objects.get_or_create(pk=1, defaults={"sequence": start})[0].sequence
    while after < reached.sequence:
        begun = TradingDay.objects.filter(sequence__lte=after + 1).order_by("-day").first()
        assert begun is not None
        through = days.last_sequence(begun.day, reached)
        found = _scan(Span(begun.day, after, through, Terms(through)))
        if found is None:
            break
        raised += found
        after = through
    return raised


def _scan(span: Span) -> list[Finding] | None:
    """None if another process has scanned this span meanwhile."""
    found: defaultdict[tuple[str, str, str], list[Occurrence]] = defaultdict(list)
    for kind, detector in DETECTORS.items():
        for occurrence in detector.find(span):
            found[kind, occurrence.member, occurrence.account].append(occurrence)
    with transaction.atomic():
        if not ScanCursor.objects.filter(sequence=span.after).update(sequence=span.through):
            return None
        raised = [finding for key, each in found.items() if (finding := _record(span, *key, each))]
        _notify(raised)
    return raised


def _record(span: Span, kind: str, member: str, account: str, found: list[Occurrence]) -> Finding | None:
    """Return the finding if it needs attention that it did not need before."""
    findings = Finding.objects.select_for_update()
    finding, created = findings.get_or_create(day=span.day, kind=kind, member=member, account=account)
    Evidence.objects.bulk_create(
        (
            Evidence(
                finding=finding,
                sequence=each.sequence,
                at=moment(each.at_ns),
                text=each.text,
                auction=each.auction,
                trade=each.trade,
            )
            for each in found
        ),
        ignore_conflicts=True,
    )
    added = finding.evidence.count() - finding.occurrences
    reopened = bool(added and finding.resolution)
    if added:
        finding.occurrences, finding.resolution = finding.occurrences + added, ""
        finding.save(update_fields=["occurrences", "resolution"])
    if created:
        finding.history.create(action=Action.RAISED)
    elif reopened:
        finding.history.create(action=Action.REOPENED, text=f"{counted(added, 'new occurrence')}.")
    return finding if created or reopened else None


def _notify(raised: list[Finding]) -> None:
    if raised:
        lines = [
            f"{each.account or each.member}: {DETECTORS[each.kind].title}" for each in raised[:MOST_LINES]
        ]
        link = raised[0].get_absolute_url() if len(raised) == 1 else reverse("console:findings")
        subject = f"Surveillance: {counted(len(raised), 'finding')} to look into"
        notify_users(staff_with(MANAGE), subject, "\n".join(lines), link=link)
