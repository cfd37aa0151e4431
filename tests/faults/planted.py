"""Faults planted on purpose, one for each thing that the simulation claims to check."""

from unittest.mock import patch

from auctions.engine import snapshots
from auctions.engine.collateral import Collateral
from auctions.engine.commands import RfsOpen
from auctions.engine.core import Engine
from auctions.sequencer import refusals
from auctions.sequencer.core import Sequencer
from auctions.sequencer.replica import Replica


def _answer_before_commit():
    commit = Sequencer._commit

    def hasty(self):
        batch, self._batch = self._batch, [(record, entry, None, 0) for record, entry, *_ in self._batch]
        for _, entry, reply, _ in batch:
            refusals.send(reply, entry.answer)
        return commit(self)

    return patch.object(Sequencer, "_commit", hasty)


def _forget_ids():
    apply = Engine.apply

    def forgetful(self, time_ns, item):
        if type(getattr(item, "command", None)) is RfsOpen:
            self.market.used_ids[item.itm].pop(item.command.id, None)
        return apply(self, time_ns, item)

    return patch.object(Engine, "apply", forgetful)


def _lose_a_position():
    move = Collateral.move

    def lossy(self, account, symbol, lots, *rest):
        return move(self, account, symbol, 0 if account == "M100001" else lots, *rest)

    return patch.object(Collateral, "move", lossy)


def _drop_from_snapshot():
    load = snapshots.load

    def forgetful(data):
        market = load(data)
        market.published_trades.clear()
        return market

    return patch.object(snapshots, "load", forgetful)


def _recover_in_silence():
    return patch.object(Replica, "catch_up", Replica.recover)


PLANTED = {
    "answer_before_commit": _answer_before_commit,
    "forget_ids": _forget_ids,
    "lose_a_position": _lose_a_position,
    "drop_from_snapshot": _drop_from_snapshot,
    "recover_in_silence": _recover_in_silence,
}
