"""Both block facilities and mass quotes, for the naive venue. Set `handle` before each command."""

from collections import Counter
from decimal import Decimal
from types import SimpleNamespace as Thing

from tests.engine.naive import FOREVER, OTHER, Refused, ranked, reaches
from tests.engine.naive_integrity import NaiveVenueWithControls
from tests.engine.naive_rfs import SIDES


class NaiveVenueWithBlocks(NaiveVenueWithControls):
    """Entries, quotes and waiting accepts are orders that never rest, so they count as working."""

    def __init__(self, setup):
        super().__init__(setup)
        self.blocks, self.requests, self.mass_quotes, self.handle = {}, {}, {}, None
        self.sides_placed = Counter()

    def commit(self, kind, symbol, account, side, price, quantity, **more):
        terms = {"symbol": symbol, "account": account, "side": side, "price": price, "left": quantity}
        return Thing(itm=self.itm, id=None, kind=kind, rests=False, time=next(self.clock), **terms, **more)

    def reserve(self, new, old=()):
        self.stop_if_faulty()
        orders = [each for each in self.orders if each.left and not any(each is gone for gone in old)] + new
        self.fault(
            "insufficient_collateral", any(self.short(each.account, orders, self.positions) for each in new)
        )
        self.stop_if_faulty()
        for gone in old:
            gone.left = 0
        self.orders = orders

    def block_report(self, c):
        entries = [
            Thing(side=side, party=None, **each)
            for side, given in (("buy", c.buyers), ("sell", c.sellers))
            for each in given
        ]
        named = [each.member for each in entries if hasattr(each, "member")]
        self.fault("malformed", len(named) > len(set(named)))
        price, total = self.check_price(c.symbol, c.price), sum(each["quantity"] for each in c.buyers)
        self.fault("bad_quantity", total != sum(each["quantity"] for each in c.sellers))
        self.check_legs(c, required=False)
        self.check_collars(c.symbol, price)
        self.check_leg_collars(c.symbol, c.legs)
        for each in entries:
            self.fault(
                "bad_quantity",
                each.quantity <= 0 or (len(entries) > 2 and each.quantity % self.round_lot(c.symbol)),
            )
            self.fault("below_min_volume", each.quantity < self.rules[c.symbol]["block"]["min_volume"])
            if hasattr(each, "account"):
                self.check_account(each.account)
                each.member, each.party = (
                    self.itm[:2],
                    self.commit("entry", c.symbol, each.account, each.side, price, each.quantity),
                )
        self.reserve([each.party for each in entries if each.party])
        block = self.blocks[self.handle] = Thing(
            handle=self.handle, itm=self.itm, account=None, symbol=c.symbol, price=price, entries=entries
        )
        self.after(self.rules[c.symbol]["block"]["approve_within_ms"], lambda: self.end_block(block))
        self.trade_block(block)

    def entry(self, c):
        block = self.blocks.get(c.block)
        own = [each for each in block.entries if each.member == self.itm[:2]] if block else []
        self.fault("unknown_block", not own)
        self.stop_if_faulty()
        return block, own[0]

    def block_approve(self, c):
        self.check_account(c.account)
        block, entry = self.entry(c)
        self.fault("already_approved", entry.party)
        party = self.commit("entry", block.symbol, c.account, entry.side, block.price, entry.quantity)
        self.reserve([party])
        entry.party = party
        self.trade_block(block)

    def block_reject(self, c):
        self.end_block(self.entry(c)[0])

    def block_withdraw(self, c):
        self.fault(
            "unknown_block", c.block not in self.blocks or self.blocks[c.block].itm[:2] != self.itm[:2]
        )
        self.stop_if_faulty()
        self.end_block(self.blocks[c.block])

    def trade_block(self, block):
        if all(each.party for each in block.entries):
            for buyer in [each.party for each in block.entries if each.side == "buy"]:
                for seller in [each.party for each in block.entries if each.side == "sell"]:
                    self.trade(buyer, seller, block.price)
            self.end_block(block)

    def end_block(self, block):
        self.blocks.pop(block.handle, None)
        for party in [each.party for each in block.entries if each.party]:
            party.left = 0

    def block_rfq_open(self, c):
        rules = self.rules[c.symbol]["block_rfq"]
        everyone = {code[:2] for code, account in self.accounts.items() if account["lp"]} - {self.itm[:2]}
        asked = set(getattr(c, "providers", everyone))
        self.check_account(c.account)
        self.fault("unknown_provider", asked - everyone)
        self.fault("too_few_providers", len(asked) < (1 if c.disclosed else rules["anonymous_min_providers"]))
        self.fault("bad_quantity", c.quantity <= 0 or c.quantity % self.round_lot(c.symbol))
        self.fault("below_min_volume", c.quantity < rules["min_volume"])
        self.check_request(c, self.requests)
        self.stop_if_faulty()
        request = self.requests[self.handle] = Thing(
            **vars(c), handle=self.handle, itm=self.itm, asked=asked, quotes=[], waiting=None, in_grace=True
        )
        self.after(rules["life_ms"], lambda: self.end_request(request))
        self.after(
            rules["grace_ms"], lambda: (setattr(request, "in_grace", False), self.fill_waiting(request))
        )

    def own_quotes(self, c):
        request = self.requests.get(c.request)
        self.check_account(c.account)
        self.fault("not_lp", not self.accounts[c.account]["lp"])
        self.fault("unknown_request", not request or self.itm[:2] not in request.asked)
        self.stop_if_faulty()
        return request, {
            each.side: each for each in request.quotes if each.left and each.account == c.account
        }

    def block_rfq_quote(self, c):
        request, own = self.own_quotes(c)
        symbol, side, whole = request.symbol, SIDES[c.side], getattr(c, "all_or_none", False)
        price, quantity = self.check_price(symbol, c.price), getattr(c, "quantity", request.quantity)
        quote = self.commit("quote", symbol, c.account, side, price, quantity, whole=whole)
        self.fault("wrong_side", side == request.direction)
        self.fault("bad_quantity", not 0 < quantity <= request.quantity or quantity % self.round_lot(symbol))
        self.fault("below_min_volume", quantity < self.rules[symbol]["block_rfq"]["min_quote"])
        self.fault("lifetime_too_short", getattr(c, "lifetime_ms", 1) < 1)
        self.fault("crossed_quote", OTHER[side] in own and reaches(quote, own[OTHER[side]].price))
        self.fault("protection_tripped", self.frozen(c.account, symbol))
        self.check_collars(symbol, price)
        self.check_leg_collars(symbol, [])
        self.reserve([quote], [own[side]] if side in own else [])
        request.quotes.append(quote)
        self.after(getattr(c, "lifetime_ms", FOREVER), lambda: setattr(quote, "left", 0))
        self.fill_waiting(request)

    def block_rfq_quote_cancel(self, c):
        taken = [
            each
            for side, each in self.own_quotes(c)[1].items()
            if side == SIDES.get(getattr(c, "side", None), side)
        ]
        self.fault("no_quote", not taken)
        self.stop_if_faulty()
        for quote in taken:
            quote.left = 0

    def own_request(self, c):
        self.fault(
            "unknown_request",
            c.request not in self.requests or self.requests[c.request].itm[:2] != self.itm[:2],
        )
        self.stop_if_faulty()
        return self.requests[c.request]

    def candidates(self, request, side):
        """Each way of filling it, the better first; each is a list of quotes with their lots."""
        quotes = ranked(each for each in request.quotes if each.left and each.side != side)
        lots = [each for each in quotes if not each.whole for _ in range(each.left)][: request.quantity]
        ladder = [
            (each, sum(lot is each for lot in lots)) for each in quotes if any(lot is each for lot in lots)
        ]
        found = [[(each, each.left)] for each in quotes if each.whole][:1] + (
            [ladder] if len(lots) == request.quantity else []
        )
        return sorted(
            found, key=lambda fill: sum(each.price * n for each, n in fill) * (1 if side == "buy" else -1)
        )

    def within(self, request, accept):
        fills = [] if request.in_grace else self.candidates(request, accept.side)
        return next((fill for fill in fills if all(reaches(accept, each.price) for each, _ in fill)), None)

    def block_rfq_accept(self, c):
        request = self.own_request(c)
        side, old = getattr(c, "side", request.direction), [request.waiting] if request.waiting else []
        self.fault("wrong_side", side == "both" or request.direction == OTHER[side])
        accept = self.commit(
            "accept",
            request.symbol,
            request.account,
            side,
            self.check_price(request.symbol, c.price),
            request.quantity,
        )
        self.stop_if_faulty()
        if fill := self.within(request, accept):
            positions = Counter(self.positions)
            for leg, lots in self.outrights(request.symbol, side, request.quantity):
                positions[request.account, leg] += lots
            after = self.requirement(
                request.account, [each for each in self.orders if each is not request.waiting], positions
            )
            after += sum(self.loss(request.symbol, side, each.price, lots) for each, lots in fill)
            self.fault("insufficient_collateral", after > self.limit(request.account))
            self.stop_if_faulty()
            self.fill(request, accept, fill)
        elif c.wait:
            self.check_collars(request.symbol, accept.price)
            self.reserve([accept], old)
            request.waiting = accept
        else:
            self.fault(
                "grace_period"
                if request.in_grace
                else "price_moved"
                if self.candidates(request, side)
                else "no_quote"
            )
            self.stop_if_faulty()

    def fill_waiting(self, request):
        if (
            request.handle in self.requests
            and request.waiting
            and (fill := self.within(request, request.waiting))
        ):
            self.fill(request, request.waiting, fill)

    def fill(self, request, accept, fill):
        for quote, lots in fill:
            self.trade(accept, quote, quote.price, lots)
            self.passive_fill(quote.account, request.symbol, lots, quote=True)
        self.end_request(request)

    def block_rfq_close(self, c):
        self.end_request(self.own_request(c))

    def end_request(self, request):
        self.requests.pop(request.handle, None)
        for each in [*request.quotes, *([request.waiting] if request.waiting else [])]:
            each.left = 0

    def leave_others(self, owned):
        for block in list(self.blocks.values()):
            if owned(block, *(each.party for each in block.entries if each.party)):
                self.end_block(block)
        for request in list(self.requests.values()):
            if owned(request, *([request.waiting] if request.waiting else [])):
                self.end_request(request)

    def mass_quote(self, c):
        self.check_account(c.account)
        self.stop_if_faulty()
        self.refused = []
        for quote in c.quotes:
            for old in self.mass_quotes.pop((c.account, quote["symbol"]), []):
                old.left = 0
            try:
                self.place_quote(c, quote)
            except Refused:
                self.refused.append((quote["symbol"], self.winning_faults()))
            self.faults = set()
            self.handled()

    def place_quote(self, c, quote):
        account, symbol, sides = c.account, quote["symbol"], []
        for name in [name for name in SIDES if name in quote]:
            lots, price = quote[f"{name}_quantity"], self.check_price(symbol, quote[name])
            sides.append(
                self.commit("order", symbol, account, SIDES[name], price, lots, total=lots, tif="day")
            )
            self.fault("bad_quantity", lots <= 0)
            self.check_controls(sides[-1], [])
        self.fault("crossed_quote", len(sides) == 2 and Decimal(quote["bid"]) >= Decimal(quote["ask"]))
        self.reserve(sides)
        self.mass_quotes[account, symbol] = sides
        for side in sides:
            self.sides_placed[account] += 1
            side.id = f"{c.id}/{self.sides_placed[account]}"
            self.enter(side)
