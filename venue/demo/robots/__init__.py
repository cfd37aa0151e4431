"""The demo's other traders. They know only what their feeds tell them, and act only by commands."""

import asyncio

from django.utils import timezone

from auctions.sequencer.gateway import Gateway
from venue.demo import cast, catalogue
from venue.demo.robots.broker import Broker
from venue.demo.robots.dealer import Dealer
from venue.demo.robots.maker import Maker


async def run(gateway: Gateway) -> None:
    today = timezone.localdate()
    symbols = [each.symbol for each in catalogue.instruments(today)]
    maker = Maker(gateway, cast.ROBOT_MAKER, symbols)
    await maker.open_books()
    dealers = Dealer(gateway, cast.ROBOT_MAKER, firm=True), Dealer(gateway, cast.ROBOT_DEALER, firm=False)
    async with asyncio.TaskGroup() as tasks:
        for robot in (maker, *dealers, Broker(gateway, cast.ROBOT_BROKER, today)):
            tasks.create_task(robot.trade())
