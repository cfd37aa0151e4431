"""On seeded flows, what a member is sent does not depend on what the block facilities hide from it."""

import msgspec
import pytest

from auctions.engine import events as e
from auctions.engine.answers import Ack
from auctions.engine.core import Engine
from auctions.engine.inputs import Define, Submission, Tick
from auctions.engine.parsing import parse_command
from auctions.engine.state import MS
from auctions.feeds.messages import block_rfq
from auctions.feeds.routing import messages_for
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from tests.support.blocks import BLOCKS, AllocationFlow, BlockFlow
from tests.support.client import Client
from tests.support.flow import MEMBERS, WEIGHTS


class Deferred(BlockFlow):
    """Nothing is published before the day ends, and nothing private can change what is public."""

    weights = {name: weight * (4 if name in BLOCKS else 1) for name, weight in (WEIGHTS | BLOCKS).items()}

    def __init__(self, seed, asked):
        self.asked = asked
        super().__init__(seed, published_only=True, stream_limit=None)

    def _setup(self):
        setup = super()._setup()
        for member in setup["members"]:
            for account in member["accounts"]:
                account["collateral"] = "1000000000"
        return setup

    def _product(self, code):
        return super()._product(code) | {"deferrals": [{"min_quantity": 1, "delay_ms": None}]}

    def _block_rfq_open(self, market, member):
        _, fields = super()._block_rfq_open(market, "M1")
        return "M1", fields | {"providers": self.asked, "disclosed": True}


def played(flow, allowed, steps=700):
    """A flow's commands, each with its time, draw and answer."""
    engine, log, now_ns = Engine(), [], 0
    engine.apply(0, Define(tuple(flow.definitions())))
    while len(log) < steps:
        now_ns += flow.random.choice((0, 10, 100)) * MS
        itm, fields = flow.next_command(engine.market)
        if allowed(itm, fields):
            draw = flow.random.getrandbits(63)
            log.append(
                (
                    now_ns,
                    itm,
                    fields,
                    draw,
                    *engine.apply(now_ns, Submission(itm, parse_command(fields), draw=draw)),
                )
            )
    return log


def sent_to(member, flow, log, change=lambda itm, fields: fields):
    """All that the member gets, with snapshots and answers, if each command is first changed or dropped."""
    engine, sent = Engine(), []
    engine.apply(0, Define(tuple(flow.definitions())))
    for number, (now_ns, itm, fields, draw, *_) in enumerate(log):
        events = engine.apply(now_ns, Tick())[1]
        if changed := change(itm, fields):
            answer, caused = engine.apply(now_ns, Submission(itm, parse_command(changed), draw=draw))
            events += caused
            sent += [answer] * (itm[:2] == member)
        sent += messages_for(Viewer(member), engine.market, events)
        if number % 50 == 0:
            sent.append(View(engine.market, Viewer(member), now_ns).snapshot())
    return sent


def is_private(fields):
    return fields["type"].startswith("block_")


@pytest.mark.parametrize("seed", range(3))
def test_an_outsider_sees_what_it_would_had_there_been_no_blocks(seed):
    def leaves_m4_out(itm, fields):
        return fields["type"] != "block_report" or (itm[:2] != "M4" and "M4" not in str(fields))

    flow = Deferred(seed, ["M2", "M3"])
    log = played(flow, leaves_m4_out)
    assert {each.facility for *_, events in log for each in events if isinstance(each, e.Trade)} >= {
        "block",
        "block_rfq",
    }

    # M4's own attempts on the others' handles stay in, and must be answered alike.
    without = sent_to(
        "M4", flow, log, lambda itm, fields: None if is_private(fields) and itm[:2] != "M4" else fields
    )
    assert sent_to("M4", flow, log) == without


@pytest.mark.parametrize("seed", range(3))
def test_a_provider_cannot_tell_who_else_was_asked_or_what_they_quoted(seed):
    def alone(itm, fields):
        if fields["type"] == "block_rfq_open":
            return fields | {"providers": ["M4"]}
        return None if fields["type"].startswith("block_rfq_quote") and itm[:2] != "M4" else fields

    flow = Deferred(seed, ["M2", "M3", "M4"])
    log = played(flow, lambda itm, fields: fields["type"] != "block_rfq_accept")
    rivals = [
        answer
        for _, itm, fields, _, answer, _ in log
        if fields["type"] == "block_rfq_quote" and itm[:2] != "M4"
    ]
    assert any(isinstance(answer, Ack) for answer in rivals)
    sent = sent_to("M4", flow, log)
    assert sent == sent_to("M4", flow, log, alone)
    assert any(isinstance(each, block_rfq.BlockRfqQuoted) for each in sent)


@pytest.mark.parametrize("seed", range(5))
def test_a_snapshot_plus_messages_is_a_fresh_snapshot_and_has_no_other_account(seed):
    flow, engine, now_ns = AllocationFlow(seed), Engine(), 0
    engine.apply(0, Define(tuple(flow.definitions())))
    market, viewers = (
        engine.market,
        [*map(Viewer, MEMBERS), Viewer("M2", ("M200001",)), Viewer("M3", ("M300002",))],
    )
    clients = {viewer: Client(View(market, viewer, 0).snapshot(), market.instruments) for viewer in viewers}
    for step in range(900):
        gap_ms, item = flow.next_input(market)
        now_ns += gap_ms * MS
        events = engine.apply(now_ns, item)[1]
        for viewer, client in clients.items():
            messages = messages_for(viewer, market, events)
            client.receive(messages)
            own = viewer.accounts or market.accounts_of[viewer.member]
            text = msgspec.json.encode(messages).decode()
            assert not [code for code in market.accounts if code not in own and code in text]
            if any(
                isinstance(each, e.PermissionsChanged) and each.member == viewer.member for each in events
            ):
                client.receive([View(market, viewer, now_ns).snapshot()])
            if step % 30 == 0:
                assert client.agrees_with(View(market, viewer, now_ns).snapshot())
