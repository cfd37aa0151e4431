"""The demo's other traders. They know only what their feeds tell them, and act only by commands."""

import asyncio

from django.utils import timezone

from auctions.sequencer.gateway import Gateway
from venue.demo import cast, catalogue
from venue.demo.robots.broker import Broker
from venue.demo.robots.dealer import Dealer
from venue.demo.robots.maker import Maker
from venue.demo.robots.trader import pause

LOOKS_FOR_THE_MARKET = 200


async def run(gateway: Gateway) -> None:
    today = timezone.localdate()
    symbols = [each.symbol for each in catalogue.instruments(today)]
    maker = Maker(gateway, cast.ROBOT_MAKER, symbols)
    await _market_arrives(gateway, symbols)
    await maker.open_books()
    dealers = Dealer(gateway, cast.ROBOT_MAKER, firm=True), Dealer(gateway, cast.ROBOT_DEALER, firm=False)
    async with asyncio.TaskGroup() as tasks:
        for robot in (maker, *dealers, Broker(gateway, cast.ROBOT_BROKER, today)):
            tasks.create_task(robot.trade())


async def _market_arrives(gateway: Gateway, symbols: list[str]) -> None:
    """On a first start it is still on its way to the engine. What a visitor has retired never comes."""
    robots = [house for house in cast.HOUSES if house.robot]
    for _ in range(LOOKS_FOR_THE_MARKET):
        market = gateway.engine.market
        if market.instruments.keys() >= set(symbols) and all(
            market.itms.keys() >= set(house.itms)
            and market.accounts.keys() >= {house.client_account, house.house_account}
            for house in robots
        ):
            return
        await pause(0.05)
