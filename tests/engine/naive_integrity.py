"""Prices, money, commitments and market-maker protection, for the naive venue. Each sum is made afresh."""

from collections import Counter
from decimal import Decimal
from itertools import count
from types import SimpleNamespace as Thing

from tests.engine.naive import FOREVER, OTHER, reaches
from tests.engine.naive_rfs import NaiveVenueWithStreams

PASSIVE = ("order", "response", "quote")
SIGN = {"buy": 1, "sell": -1}


class NaiveVenueWithControls(NaiveVenueWithStreams):
    def __init__(self, setup):
        super().__init__(setup)
        self.last_point, self.protections, self.filled, self.paid = {}, {}, {}, Counter()

    def legs(self, symbol):
        return self.instruments[symbol].get("legs", [{"symbol": symbol, "ratio": 1}])

    def hedges(self, symbol):
        return [leg for leg in self.legs(symbol) if "delta" in leg]

    def priced(self, symbol):
        return [leg for leg in self.legs(symbol) if "delta" not in leg]

    def product(self, symbol):
        return self.instruments[symbol]["product"]

    # Prices

    def centre(self, symbol, by_book):
        bids, asks = self.book(symbol, "buy"), self.book(symbol, "sell")
        if by_book and bids and asks:
            return (bids[0].price + asks[0].price) / 2
        if "legs" not in self.instruments[symbol]:
            given = self.instruments[symbol].get("reference_price")
            return given and Decimal(given)
        return sum(self.weighted(symbol, by_book)) if self.weighted(symbol, by_book) else None

    def weighted(self, symbol, by_book):
        legs = self.priced(symbol) if "legs" in self.instruments[symbol] else []
        centres = [self.centre(leg["symbol"], by_book) for leg in legs]
        return (
            [] if None in centres else [leg["ratio"] * each for leg, each in zip(legs, centres, strict=True)]
        )

    def check_collars(self, symbol, price):
        for name, by_book in (("collar_percent", True), ("static_collar_percent", False)):
            if self.control(symbol, name) and (centre := self.centre(symbol, by_book)) is not None:
                dearest = max(map(abs, [centre, *self.weighted(symbol, by_book)]))
                width = max(dearest * self.control(symbol, name) / 100, Decimal("0.10"))
                self.fault("outside_collar", abs(price - centre) > width)

    def check_leg_collars(self, symbol, stated):
        if self.control(symbol, "leg_collar"):
            for leg in [*stated, *self.hedges(symbol)]:
                self.check_collars(leg["symbol"], Decimal(leg["price"]))

    def round_lot(self, symbol):
        hedges = self.hedges(symbol) if self.control(symbol, "whole_hedges") else []
        return next(n for n in count(1) if all(n * Decimal(leg["delta"]) % 1 == 0 for leg in hedges))

    def percent(self, symbol, quantity, percent):
        share = quantity * percent // 100
        return share - share % self.round_lot(symbol)

    def response_price(self, response, cross_price):
        facing = self.book(response.symbol, OTHER[response.side])
        if not (self.control(response.symbol, "trade_within_bbo") and facing and response.kind == "response"):
            return response.price
        if response.side == "sell":
            return max(response.price, min(facing[0].price, cross_price))
        return min(response.price, max(facing[0].price, cross_price))

    def check_controls(self, order, stated_legs, moved=True):
        self.fault("bad_quantity", order.total % self.round_lot(order.symbol))
        self.fault(
            "protection_tripped",
            order.kind in ("order", "response") and self.frozen(order.account, order.symbol),
        )
        if moved:
            self.check_collars(order.symbol, order.price)
            self.check_leg_collars(order.symbol, stated_legs)
            self.fault("cross_not_allowed", order.kind == "order" and self.crosses_after_rfq(order))

    def crosses_after_rfq(self, order):
        ban_ms = (
            0 if "rcross" in self.rules[order.symbol] else self.control(order.symbol, "rfq_cross_ban_ms") or 0
        )
        if self.now - self.asked_at.get((order.itm[:2], order.symbol), -FOREVER) >= ban_ms:
            return False
        met = [each for each in self.book(order.symbol, OTHER[order.side]) if reaches(order, each.price)]
        return any(
            each.itm[:2] == order.itm[:2] and sum(o.left for o in met[:n]) < order.left
            for n, each in enumerate(met)
        )

    # Money

    def worth(self, symbol, lots):
        """What a clearing run would credit for these lots, less the value of options sold."""
        instrument = self.instruments[symbol]
        counted = lots if instrument["kind"] == "future" else min(lots, 0)
        return counted * Decimal(instrument.get("reference_price", 0))

    def in_money(self, symbol, amount):
        instrument = self.instruments[symbol]
        unpriced = instrument["kind"] == "future" and "reference_price" not in instrument
        counts = self.control(symbol, "losses_count") and not unpriced
        return amount * Decimal(self.rules[symbol].get("multiplier", 1)) if counts else 0

    def loss(self, symbol, side, price, quantity):
        lots = dict(self.outrights(symbol, side, quantity))
        priced = [leg["symbol"] for leg in self.priced(symbol)]
        losses = [
            self.in_money(
                priced[0], SIGN[side] * price * quantity - sum(self.worth(leg, lots[leg]) for leg in priced)
            )
        ]
        for leg in self.hedges(symbol):
            hedge = leg["symbol"]
            losses.append(
                self.in_money(hedge, lots[hedge] * Decimal(leg["price"]) - self.worth(hedge, lots[hedge]))
            )
        return sum(max(loss, 0) for loss in losses)

    def register(self, symbol, buyer, seller, price, quantity):
        super().register(symbol, buyer, seller, price, quantity)
        lots = dict(self.outrights(symbol, "buy", quantity))
        paid = self.in_money(self.priced(symbol)[0]["symbol"], price * quantity)
        paid += sum(
            self.in_money(leg["symbol"], lots[leg["symbol"]] * Decimal(leg["price"]))
            for leg in self.hedges(symbol)
        )
        self.paid[buyer] += paid
        self.paid[seller] -= paid

    def owed(self, account):
        held = [(symbol, lots) for (holder, symbol), lots in self.positions.items() if holder == account]
        return max(
            0,
            self.paid[account]
            - sum(self.in_money(symbol, self.worth(symbol, lots)) for symbol, lots in held),
        )

    def funded(self, stream, quote):
        return quote.firm and self.control(stream.symbol, "firm_means_funded")

    def requirement(self, account, orders, positions):
        orders = [order for order in orders if order.account == account and order.left] + [
            Thing(**vars(quote), symbol=stream.symbol, left=stream.quantity)
            for stream in self.streams.values()
            for quote in stream.quotes.values()
            if quote.account == account and self.funded(stream, quote)
        ]
        could_owe = sum(self.loss(order.symbol, order.side, order.price, order.left) for order in orders)
        return super().requirement(account, orders, positions) + self.owed(account) + could_owe

    def limit(self, account):
        return max(
            self.requirement(account, self.orders, self.positions),
            Decimal(self.accounts[account]["collateral"]),
        )

    def short_for_block(self, terms, account, side, price):
        positions = Counter(self.positions)
        for leg, lots in self.outrights(terms.symbol, side, terms.quantity):
            positions[account, leg] += lots
        loss = 0 if price is None else self.loss(terms.symbol, side, price, terms.quantity)
        return self.requirement(account, self.orders, positions) + loss > self.limit(account)

    # Commitments

    def check_request(self, c, open_now):
        own = [
            s
            for s in open_now.values()
            if s.account[:2] == self.itm[:2] and self.product(s.symbol) == self.product(c.symbol)
        ]
        self.fault("queue_full", len(own) >= (self.control(c.symbol, "stream_limit") or FOREVER))
        self.check_leg_collars(c.symbol, [])
        if self.control(c.symbol, "consumer_first"):
            price = self.centre(c.symbol, by_book=False)
            sides = OTHER if c.direction == "both" else [c.direction]
            self.fault(
                "insufficient_collateral",
                any(self.short_for_block(c, c.account, side, price) for side in sides),
            )

    def check_quotes(self, stream, new):
        account = new[0].account
        self.fault("protection_tripped", self.frozen(account, stream.symbol))
        self.check_leg_collars(stream.symbol, [])
        for quote in new:
            self.check_collars(stream.symbol, quote.price)
        if self.funded(stream, new[0]):
            limit, quotes = self.limit(account), stream.quotes
            stream.quotes = quotes | {(account, quote.side): quote for quote in new}
            self.fault(
                "insufficient_collateral", self.requirement(account, self.orders, self.positions) > limit
            )
            stream.quotes = quotes

    def kill_switch(self, at_ms, code, engaged, by):
        self.run_to(at_ms)
        if not engaged:
            self.stopped.discard(code)
            return
        self.stopped.add(code)

        def owned(*things):
            return any(code in (thing.itm[:2], thing.itm, thing.account) for thing in things)

        def bound(symbol):
            return by == "member" and self.control(symbol, "no_free_exit")

        for order in self.orders:
            if owned(order) and order.kind in PASSIVE:
                order.left = 0
        for rfc in self.rfcs[::-1]:
            running = self.queue(rfc.buy.symbol)[0] is rfc
            if owned(rfc.buy, rfc.sell) and not (running and bound(rfc.buy.symbol)):
                for order in (rfc.buy, rfc.sell, *rfc.responses):
                    order.left = 0
                self.rfcs.remove(rfc)
                if running:
                    self.start_rfc(rfc.buy.symbol)
        for symbol, window in list(self.windows.items()):
            if owned(window.buy, window.sell):
                window.buy.tif = window.sell.tif = "fak"
                if window.buy.rests or not bound(symbol):
                    self.close_window(window)
        for stream in list(self.streams.values()):
            self.leave_stream(stream, owned, bound(stream.symbol))
        self.leave_others(owned)
        self.run_to(at_ms)

    def leave_stream(self, stream, owned, bound):
        if owned(stream):
            stream.pending = None
            del self.streams[stream.number]
            return
        if stream.pending and owned(stream.pending):
            if bound:
                self.resolve(stream, confirmed=False)
            else:
                stream.pending = None
                if stream.over:
                    del self.streams[stream.number]
        for quote in list(stream.quotes.values()):
            if owned(quote):
                (self.drop_after_bump if bound and quote.firm else self.drop)(stream, quote)

    # Market-maker protection

    def frozen(self, account, symbol):
        found = self.protections.get((account, self.product(symbol)))
        return found and found.frozen_until > self.now

    def protection(self, c):
        self.fault("unknown_account", c.account[:2] != self.itm[:2])
        self.stop_if_faulty()
        old = self.protections.pop((c.account, c.product), Thing(frozen_until=0))
        if hasattr(c, "quantity") or hasattr(c, "trades"):
            self.protections[c.account, c.product] = Thing(limits=c, fills=[], frozen_until=old.frozen_until)

    def protection_reset(self, c):
        self.fault("unknown_account", c.account[:2] != self.itm[:2])
        self.stop_if_faulty()
        if found := self.protections.get((c.account, c.product)):
            found.fills, found.frozen_until = [], 0

    def passive_fill(self, account, symbol, quantity, quote):
        key = (account, self.product(symbol))
        if found := self.protections.get(key):
            if found.fills and self.now >= found.fills[0][0] + found.limits.window_ms:
                found.fills = []
            found.fills.append((self.now, quantity))
            self.filled[key] = self.filled.get(key) or quote

    def handled(self):
        filled, self.filled = self.filled, {}
        for (account, product), by_quote in filled.items():
            found = self.protections[account, product]
            lots, limits = sum(quantity for _, quantity in found.fills), found.limits
            if lots < getattr(limits, "quantity", FOREVER) and len(found.fills) < getattr(
                limits, "trades", FOREVER
            ):
                continue
            found.fills, found.frozen_until = (
                [],
                FOREVER if limits.freeze_ms is None else self.now + limits.freeze_ms,
            )
            for order in self.orders:
                if (order.account, self.product(order.symbol)) == (
                    account,
                    product,
                ) and order.kind in PASSIVE:
                    order.left = 0
            for stream in self.streams.values():
                for quote in list(stream.quotes.values()):
                    if (quote.account, self.product(stream.symbol)) == (account, product):
                        (self.drop if by_quote else self.drop_after_bump)(stream, quote)
