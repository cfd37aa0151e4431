"""The demo's other traders. Like any member, they have only their feeds and commands."""

import asyncio

from django.utils import timezone

from auctions.sequencer.gateway import Gateway
from venue.demo import catalogue, firms
from venue.demo.robots.blocks import BlockBroker, BlockDealer
from venue.demo.robots.broker import Broker
from venue.demo.robots.dealer import Dealer
from venue.demo.robots.maker import Maker
from venue.demo.robots.trader import pause

LOOKS_FOR_THE_MARKET = 200


async def run(gateway: Gateway) -> None:
    today = timezone.localdate()
    symbols = [each.symbol for each in catalogue.instruments(today)]
    maker = Maker(gateway, firms.ROBOT_MAKER, symbols)
    await _wait_for_reference_data(gateway, symbols)
    await maker.open_books()
    dealers = Dealer(gateway, firms.ROBOT_MAKER, firm=True), Dealer(gateway, firms.ROBOT_DEALER, firm=False)
    in_blocks = (
        BlockDealer(gateway, firms.ROBOT_MAKER, all_or_none=False),
        BlockDealer(gateway, firms.ROBOT_DEALER, all_or_none=True),
        BlockBroker(gateway, firms.ROBOT_BROKER, today),
    )
    async with asyncio.TaskGroup() as tasks:
        for robot in (maker, *dealers, *in_blocks, Broker(gateway, firms.ROBOT_BROKER, today)):
            tasks.create_task(robot.trade())


async def _wait_for_reference_data(gateway: Gateway, symbols: list[str]) -> None:
    """On a first start it is still on its way to the engine. The wait is bounded: some may be retired."""
    robots = [house for house in firms.MEMBERS if house.robot]
    for _ in range(LOOKS_FOR_THE_MARKET):
        market = gateway.engine.market
        if market.instruments.keys() >= set(symbols) and all(
            market.itms.keys() >= set(house.itms)
            and market.accounts.keys() >= {house.client_account, house.house_account}
            for house in robots
        ):
            return
        await pause(0.05)
