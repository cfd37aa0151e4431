"""What a member's program knows: a snapshot, with every later message folded into it."""

from collections import Counter

from msgspec.structs import replace

from auctions.feeds import messages as m
from auctions.feeds.messages import block, block_rfq, post_trade

_ABOUT_A_STREAM = (m.RfsOpened, m.RfsRequested, m.RfsQuoted, m.RfsBest, m.RfsPending, m.RfsLastLook)


class Client:
    """`instruments` maps symbols to their reference data, for the direction of a strategy's legs."""

    def __init__(self, snapshot, instruments):
        self.instruments = instruments
        self.receive([snapshot])

    def receive(self, messages):
        for message in messages:
            if isinstance(message, m.Snapshot):
                self._start_from(message)
            else:
                self._fold(message)

    def picture(self, now_ms):
        """All that it knows, in a form that compares equal whatever path led to it."""
        return {
            "levels": {key: quantity for key, quantity in self.levels.items() if quantity},
            "orders": self.orders,
            "positions": {key: lots for key, lots in self.positions.items() if lots},
            "auctions": {
                key: message
                for key, message in self.auctions.items()
                if not (isinstance(message, m.CrossAuthorised) and message.closes_ms <= now_ms)
            },
            "penalties": {
                account: (
                    each.points,
                    each.next_decay_ms,
                    {s: t for s, t in each.timeouts_ms.items() if t > now_ms + 1},
                )
                for account, each in self.penalties.items()
                if each.points
            },
            "stops": self.stops,
        }

    def agrees_with(self, snapshot):
        mine, fresh = self.picture(snapshot.at_ms), Client(snapshot, self.instruments).picture(snapshot.at_ms)
        for part in mine:
            assert mine[part] == fresh[part], f"{snapshot.member}'s {part}: {mine[part]} != {fresh[part]}"
        return True

    def _start_from(self, snapshot):
        self.levels = {
            (symbol, side, price): quantity
            for symbol, depth in snapshot.books.items()
            for side, levels in (("buy", depth.bids), ("sell", depth.asks))
            for price, quantity in levels
        }
        self.positions = Counter(
            {
                (each.account, symbol): lots
                for each in snapshot.accounts
                for symbol, lots in each.positions.items()
            }
        )
        self.orders, self.auctions, self.penalties, self.stops = {}, {}, {}, set()
        for part in (
            snapshot.orders,
            snapshot.auctions,
            snapshot.penalties,
            snapshot.markets,
            snapshot.kill_switches,
        ):
            self.receive(part)

    def _fold(self, message):
        match message:
            case m.BookLevel():
                self.levels[message.symbol, message.side, message.price] = message.quantity
            case m.OrderReport():
                key = (message.itm, message.id, message.side)
                self.orders[key] = replace(message, at_ms=0, cause="new")
                if message.status in ("filled", "cancelled"):
                    del self.orders[key]
            case m.Fill():
                self._book(message, 1)
                if message.facility == "rfs":
                    self._end_last_look(message.auction)
            case m.FillCancelled():
                self._book(message.fill, -1)
            case post_trade.Allocation():
                self.positions.update({(message.account, leg.symbol): leg.lots for leg in message.legs})
            case m.PositionClosed():
                self.positions[message.account, message.symbol] -= message.position
            case m.Penalty():
                self.penalties[message.account] = message
            case m.MarketNotice(change="halted" | "resumed"):
                self._stop(("halt", message.scope, message.code), message.change == "halted")
            case m.MarketNotice():
                self._stop(("close", message.scope, message.code), message.change == "closed")
            case m.KillSwitchNotice():
                self._stop(("kill", message.scope, message.code), message.engaged)
            case _:
                self._fold_auction(message)

    def _fold_auction(self, message):
        auctions = self.auctions
        match message:
            case m.RfcQueued() | m.RfcStarted():
                auctions["rfc", message.auction] = message
            case m.RfcTerms():
                auctions["terms", message.auction] = message
            case m.RfcEnded():
                del auctions["rfc", message.auction]
                auctions.pop(("terms", message.auction), None)
            case m.CrossAuthorised():
                auctions["rfq", message.symbol] = message
            case m.CrossAuthorisationUsed():
                auctions.pop(("rfq", message.symbol), None)
            case m.CrossState(state="closed"):
                del auctions["cross", message.cross]
            case m.CrossState():
                auctions["cross", message.cross] = message
            case m.RfsQuoted():
                auctions["quote", message.stream, message.account, message.side] = message
            case m.RfsQuoteRemoved():
                del auctions["quote", message.stream, message.account, message.side]
            case m.RfsBest(bid=None, ask=None):
                auctions.pop((m.RfsBest, message.stream), None)
            case m.RfsBest():
                auctions[m.RfsBest, message.stream] = replace(message, at_ms=0)
            case m.RfsOpened() | m.RfsRequested() | m.RfsPending() | m.RfsLastLook():
                auctions[type(message), message.stream] = message
            case block.BlockReported() | block.BlockAlleged() | block.BlockApproved():
                auctions[message.block, type(message), getattr(message, "member", None)] = replace(
                    message, at_ms=0
                )
            case block_rfq.BlockRfqQuoteRemoved():
                del auctions[message.request, message.account, message.side]
            case block_rfq.BlockRfqQuoted():
                auctions[message.request, message.account, message.side] = message
            case _ if isinstance(message, block_rfq.Live):
                auctions[message.request, type(message)] = message
            case post_trade.GiveUp():
                auctions[message.give_up, type(message)] = message
            case (
                block.BlockEnded(block=handle)
                | block_rfq.BlockRfqEnded(request=handle)
                | post_trade.GiveUpEnded(give_up=handle)
            ):
                self.auctions = {key: each for key, each in auctions.items() if key[0] != handle}
            case m.RfsNoTrade():
                self._end_last_look(message.stream)
            case m.RfsEnded():
                self.auctions = {
                    key: each
                    for key, each in auctions.items()
                    if not (isinstance(each, _ABOUT_A_STREAM) and each.stream == message.stream)
                }

    def _end_last_look(self, stream):
        self.auctions.pop((m.RfsPending, stream), None)
        self.auctions.pop((m.RfsLastLook, stream), None)

    def _stop(self, key, stopped):
        (self.stops.add if stopped else self.stops.discard)(key)

    def _book(self, fill, sign):
        if fill.test:
            return
        sign *= 1 if fill.side == "buy" else -1
        ratios = {leg.symbol: leg.ratio for leg in self.instruments[fill.symbol].legs}
        for leg in fill.legs:
            self.positions[fill.account, leg.symbol] += (
                sign * leg.quantity * (1 if ratios[leg.symbol] > 0 else -1)
            )
        if not fill.legs:
            self.positions[fill.account, fill.symbol] += sign * fill.quantity
