"""The holidays file: a table, a bare list of dates, or an iCalendar."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property

from auctions.rulebook import units
from auctions.rulebook.fields import NO_VALUE
from auctions.rulebook.imports.base import Problem, quoted
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.plans import Kind, Plan
from auctions.rulebook.imports.sheets import Values
from auctions.rulebook.models import Calendar

LONGEST_CLOSURE_DAYS = 60
_STILL_OPEN = re.compile(r"early clos|clos\w* (early|at)|half[- ]?(trading )?day|late open|^open$", re.I)


class Holidays(Kind):
    name = "holidays"
    title = "Holidays"
    permission = "rulebook.change_calendar"
    public = True
    key = ("calendar", "day")
    hints = ("calendar",)
    columns = (
        Column("calendar", "text", aliases=("calendar name",)),
        Column(
            "day",
            "date",
            aliases=(
                *("observed date", "observed", "holiday date", "date", "datum", "дата", "일자", "start date"),
                *("from", "start", "day", "holiday", "holidays"),
            ),
            required=True,
            bare=True,
        ),
        Column("until", "date", aliases=("end date", "to", "end", "through"), extra=True, never="."),
        Column(
            "name",
            "text",
            aliases=("holiday name", "holiday", "description", "event", "summary"),
            extra=True,
            optional_detail=True,
        ),
        Column("status", "text", aliases=("market status", "hours"), extra=True, optional_detail=True),
    )

    @cached_property
    def _calendars(self) -> dict[str, Calendar]:
        return {calendar.name: calendar for calendar in Calendar.objects.all()}

    def stored(self) -> Iterator[Values]:
        for calendar in self._calendars.values():
            yield from (
                {"id": calendar.pk, "calendar": calendar.name, "day": day} for day in calendar.holidays
            )

    def questions(self) -> Iterator[Problem]:
        names, chosen = units.some([*map(quoted, self._calendars)]), self.sheet.hints.calendar
        if not self._calendars:
            yield Problem("There is no calendar to put holidays in. Add one under Calendars first.")
        elif chosen and self._named(chosen) not in self._calendars:
            yield Problem(f"There is no calendar {quoted(chosen)}, only {names}.")
        elif not chosen and len(self._calendars) > 1 and "calendar" not in self.sheet.positions:
            yield Problem(f"Say which calendar these holidays are for (--calendar): {names}.")

    def complete(self, given: Values) -> Values:
        only_one = next(iter(self._calendars)) if len(self._calendars) == 1 else ""
        row: Values = {name: given[name] for name in ("day", "until") if name in given}
        row["calendar"] = self._named(given.get("calendar") or self.sheet.hints.calendar or only_one)
        if any(_STILL_OPEN.search(given.get(name, "")) for name in ("name", "status")):
            row["open"] = True
        return row

    def expanded(self, given: Values) -> list[Values]:
        length = (given.get("until", given["day"]) - given["day"]).days + 1
        if not 1 <= length <= LONGEST_CLOSURE_DAYS:
            return [given]
        return [{"calendar": given["calendar"], "day": given["day"] + timedelta(n)} for n in range(length)]

    def label_of(self, given: Values) -> str:
        return str(given.get("day", ""))

    def passed_over(self, given: Values) -> str:
        return "on which the market opens" if "open" in given else ""

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        if row["calendar"] not in self._calendars:
            yield "calendar", f"There is no calendar {quoted(row['calendar'])}. Add it under Calendars first."
        if "until" in given:
            yield (
                "until",
                f"A closure ends on or after its first day, and within {LONGEST_CLOSURE_DAYS} days.",
            )

    def finish(self, plan: Plan) -> None:
        for name, days in _by_calendar(plan).items():
            plan.rule_changes.append((f"{name}: holidays added", NO_VALUE, units.some([*map(str, days)], 40)))
            calendar = self._calendars[name]
            if calendar.today() in days and calendar.products.exists():
                plan.warn("Today becomes a holiday, which closes the market at once in", [name])

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        for name, days in _by_calendar(plan).items():
            calendar = Calendar.objects.select_for_update().get(name=name)
            calendar.holidays = tuple(sorted({*calendar.holidays, *days}))
            calendar.save()

    def _named(self, typed: str) -> str:
        alike = [name for name in self._calendars if name.casefold() == typed.casefold()]
        return alike[0] if len(alike) == 1 else typed


def _by_calendar(plan: Plan) -> dict[str, list[date]]:
    days = defaultdict(list)
    for row in sorted(plan.added, key=lambda row: row["day"]):
        days[row["calendar"]].append(row["day"])
    return days
