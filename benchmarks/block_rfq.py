"""How soon a Block RFQ reaches the last of 200 providers, and how long an accept over 1,000 quotes takes."""

import asyncio
import gc
import json
import time
from statistics import median
from typing import Any

import uvloop

from auctions.engine.answers import Ack
from auctions.engine.core import Engine
from auctions.engine.events import Event, Trade
from auctions.engine.inputs import Define, Submission
from auctions.engine.parsing import parse_command
from auctions.engine.scenario import read_scenario
from benchmarks import figures, market, servers
from benchmarks.client import connect_member
from benchmarks.fanout import REST_S, ROUNDS, reach_all
from tests.support.server import Server

PROVIDERS = 200
QUOTES = 1000
LOTS = 1000
CONSUMER, *MEMBERS = market.member_codes(QUOTES + 1)
NOW_NS = 1_800_000_000 * 10**9


def main() -> None:
    with servers.embedded(_scenario(PROVIDERS)) as server:
        reached = uvloop.run(_reach_ms(server))
    figures.against(f"A request reaches the last of {PROVIDERS} providers", reached, "ms", "at most", 25)
    for taken in (10, 100):
        what = f"An accept over {QUOTES:,} quotes, of which it takes {taken}, in the engine"
        figures.against(what, _accept_ms(taken), "ms", "under", 5)
    figures.show("The same, taking every one", _accept_ms(QUOTES), "ms")


def _scenario(providers: int) -> dict[str, Any]:
    scenario = market.scenario(providers + 1)
    for product in scenario["setup"]["products"]:
        product["block_rfq"] = {"grace_ms": 0}
    return scenario


def _request(id_: str) -> dict[str, Any]:
    terms = {"symbol": market.FUTURES[0], "account": market.client(CONSUMER), "quantity": LOTS}
    return {"type": "block_rfq_open", "id": id_, "direction": "buy", **terms}


async def _reach_ms(server: Server) -> float:
    asked = MEMBERS[:PROVIDERS]
    providers = [await connect_member(server, member) for member in asked]
    consumer, times_s = await connect_member(server, CONSUMER), []
    for number in range(ROUNDS):
        await asyncio.sleep(REST_S)
        request = _request(str(number)) | {"providers": asked}
        times_s.append(await reach_all(consumer, request, providers, b'"block_rfq_opened"'))
    return median(times_s) * 1000


def _accept_ms(taken: int) -> float:
    """Each provider offers once, at one of 101 prices. It takes `taken` of the offers to fill the request."""
    engine, times_s = Engine(), []
    engine.apply(NOW_NS, Define(read_scenario(json.dumps(_scenario(QUOTES)).encode()).setup.definitions()))

    def send(member: str, command: dict[str, Any]) -> tuple[Ack, list[Event], float]:
        item = Submission(market.itm(member), parse_command(command))
        started = time.perf_counter()
        answer, events = engine.apply(NOW_NS, item)
        took_s = time.perf_counter() - started
        assert isinstance(answer, Ack), answer
        return answer, events, took_s

    for number in range(ROUNDS):
        request = send(CONSUMER, _request(f"open{number}"))[0].request
        for place, member in enumerate(MEMBERS):
            terms = {"side": "ask", "price": market.price(1000 + place * 37 % 101), "quantity": LOTS // taken}
            quote = {"type": "block_rfq_quote", "id": str(number), "account": market.house(member)}
            send(member, quote | terms | {"request": request})
        gc.collect()
        accept = {"type": "block_rfq_accept", "id": f"accept{number}", "request": request, "price": "11.00"}
        _, events, took_s = send(CONSUMER, accept)
        assert sum(isinstance(event, Trade) for event in events) == taken
        times_s.append(took_s)
    return median(times_s) * 1000
