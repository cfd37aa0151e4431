import asyncio

from auctions.engine.answers import Ack


async def accepted(gateway, item):
    while type(answer := await gateway.ask(item)) is not Ack:
        assert answer.reason in ("unavailable", "outcome_unknown"), answer
        await asyncio.sleep(0.02)
    return answer


def events(gateway, kind):
    return [
        event for entry in gateway.replica.journal.entries() for event in entry.events if type(event) is kind
    ]
