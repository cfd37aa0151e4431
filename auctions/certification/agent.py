"""The service that grades the open runs and plays the other side in them."""

import asyncio
from datetime import timedelta

from django.utils import timezone

from auctions.certification import runs
from auctions.certification.grading import Grader
from auctions.certification.market import ROBOT_ITM, ROBOT_MEMBER
from auctions.certification.models import Run
from auctions.certification.robot import Robot
from auctions.certification.scripts import SCRIPTS
from auctions.certification.scripts.parts import Scene
from auctions.engine.answers import Ack
from auctions.engine.inputs import Define
from auctions.engine.reference import Withdrawal
from auctions.sequencer.gateway import Gateway

BUSY_PAUSE_S = 0.2
IDLE_PAUSE_S = 0.5
# The trading screen keeps the instrument for a while, so that the last trade can be read.
LINGER = timedelta(minutes=2)


async def run(gateway: Gateway) -> None:
    agent = Agent(gateway)
    while True:
        await asyncio.sleep(BUSY_PAUSE_S if await agent.step() else IDLE_PAUSE_S)


class Agent:
    def __init__(self, gateway: Gateway) -> None:
        self.gateway = gateway
        self.robot = Robot(gateway, ROBOT_MEMBER, ROBOT_ITM)
        self.grader = Grader()
        self.examiner = self.grader  # The name in 1.0.0.

    async def step(self) -> bool:
        """Grade, then make the robot's moves. True if any run goes on."""
        listed = await asyncio.to_thread(_listed_runs)
        if not listed:
            return False
        open_runs = [each for each in listed if each.running]
        # Read the market before grading, so that the robot never plays for a step that has just passed.
        scenes = {each.pk: await self._look(each) for each in open_runs}
        steps = await asyncio.to_thread(self.grader.grade, open_runs)
        for each in open_runs:
            if (scene := scenes[each.pk]) and each.pk in steps:
                await self.robot.send_all(SCRIPTS[each.role].play(scene, steps[each.pk]))
        for each in listed:
            if each.ended_at and timezone.now() - each.ended_at >= LINGER:
                await self._delist(each)
        return bool(steps)

    turn = step  # The name in 1.0.0.

    async def _look(self, run: Run) -> Scene | None:
        view = self.robot.view()
        if view.instrument(run.symbol) is None:
            # The process that started the run may have died before it could list the instrument.
            await self.gateway.ask(runs.listing(run))
            return None
        if view.state(run.symbol) != "open":
            return None
        return Scene(
            run.symbol,
            tuple(message for message in view.auctions() if message.symbol == run.symbol),
            tuple(order for order in view.orders() if order.symbol == run.symbol),
        )

    async def _delist(self, run: Run) -> None:
        if isinstance(await self.gateway.ask(Define((Withdrawal("instrument", run.symbol),))), Ack):
            await asyncio.to_thread(Run.objects.filter(pk=run.pk).update, listed=False)


def _listed_runs() -> list[Run]:
    return list(Run.objects.filter(listed=True).select_related("itm__member").prefetch_related("steps"))
