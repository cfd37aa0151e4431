"""What depends on a record that is about to be retired, or on a user who is about to be removed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django.dispatch import Signal

# Sent with `record`, so that other apps can add theirs. Each receiver returns an iterable of Dependent.
listing = Signal()


@dataclass(frozen=True)
class Dependent:
    """`outcome` completes "It will be" and "It was". `end` brings that about."""

    kind: str
    name: str
    outcome: str
    end: Callable[[], object]

    def __str__(self) -> str:
        return f"{self.kind} {self.name}: {self.outcome}"


def in_other_apps(record: object) -> list[Dependent]:
    answers: Any = listing.send(sender=type(record), record=record)
    return [each for _, found in answers for each in found]


def end_all(dependents: Iterable[Dependent]) -> None:
    for dependent in dependents:
        dependent.end()


def as_text(dependents: Iterable[Dependent]) -> str:
    return "\n".join(f"- {dependent}" for dependent in dependents)
