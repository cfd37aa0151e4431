"""A trader played by the venue. It has a member's view and a member's commands, and nothing more."""

from collections.abc import Iterable
from uuid import uuid4

from auctions.engine.answers import Answer
from auctions.engine.commands import Command
from auctions.engine.inputs import Submission
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.sequencer.gateway import Gateway


def new_id() -> str:
    """Random, because a counter would repeat the day's ids after a restart."""
    return uuid4().hex[:16]


class Robot:
    """Use it on the gateway's loop."""

    def __init__(self, gateway: Gateway, member: str, itm: str) -> None:
        self.gateway = gateway
        self.viewer = Viewer(member)
        self.itm = itm

    def view(self) -> View:
        return View(self.gateway.engine.market, self.viewer, self.gateway.now_ns())

    async def send(self, command: Command) -> Answer:
        return await self.gateway.ask(Submission(self.itm, command, door="robot"))

    async def send_all(self, commands: Iterable[Command]) -> None:
        for command in commands:
            await self.send(command)
