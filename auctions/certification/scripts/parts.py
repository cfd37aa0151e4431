"""What a script is made of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from auctions.certification.market import BID, BOOK_LOTS, OFFER, ROBOT_ACCOUNT
from auctions.certification.observations import Observation
from auctions.certification.robot import new_id
from auctions.engine.commands import Command, Order
from auctions.engine.reference import Product
from auctions.feeds.messages import Live, OrderReport

M = TypeVar("M", bound=Live)


@dataclass(frozen=True)
class Verdict:
    """`also` lists earlier journal entries that belong to the evidence."""

    passed: bool
    seen: str
    also: tuple[int, ...] = ()


def passed(seen: str, *also: int) -> Verdict:
    return Verdict(True, seen, also)


def failed(seen: str, *also: int) -> Verdict:
    return Verdict(False, seen, also)


@dataclass(frozen=True)
class Task:
    """A step of a script. `grade` gives no verdict on an entry that has nothing to do with it."""

    key: str
    title: str
    instruction: str
    grade: Callable[[Observation], Verdict | None]
    last_look_only: bool = False


@dataclass(frozen=True)
class Scene:
    """What the robot's own feed shows of a run's instrument."""

    symbol: str
    auctions: tuple[Live, ...]
    orders: tuple[OrderReport, ...]

    def of(self, kind: type[M]) -> list[M]:
        return [message for message in self.auctions if isinstance(message, kind)]


@dataclass(frozen=True)
class Script:
    """`play` gives the robot's next commands from the scene and the current step's key.

    It keeps no memory, so that a run carries on across a restart.
    """

    summary: str
    product: Product
    tasks: tuple[Task, ...]
    play: Callable[[Scene, str], Iterator[Command]]

    def task(self, key: str) -> Task:
        return next(task for task in self.tasks if task.key == key)


def keep_book(scene: Scene) -> Iterator[Command]:
    resting = {order.side for order in scene.orders if order.kind == "order"}
    if "buy" not in resting:
        yield Order(new_id(), scene.symbol, ROBOT_ACCOUNT, "buy", BID, BOOK_LOTS)
    if "sell" not in resting:
        yield Order(new_id(), scene.symbol, ROBOT_ACCOUNT, "sell", OFFER, BOOK_LOTS)
