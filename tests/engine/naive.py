"""The rules once more, as plainly as they can be written, sharing no code with the engine.

Where several reasons apply to a command it returns all those of the class that wins.
"""

from collections import Counter
from decimal import Decimal
from itertools import count
from types import SimpleNamespace as Thing

FOREVER = 10**15
OTHER = {"buy": "sell", "sell": "buy"}
CLASSES = [
    {"malformed"},
    {"unknown_account", "unknown_target", "unknown_stream", "not_lp", "same_itm", "self_trade"}
    | {"suspended", "facility_unavailable", "unknown_block", "unknown_request", "unknown_provider"},
    {"bad_quantity", "bad_price", "off_tick", "below_min_volume", "legs_required", "legs_inconsistent"}
    | {
        "bad_duration",
        "bad_speed_bump",
        "wrong_side",
        "too_few_providers",
        "crossed_quote",
        "lifetime_too_short",
        "auto_confirm_required",
    },
    {"outside_bbo", "no_active_rfc", "not_cancellable", "cross_in_progress", "rfq_required", "rfq_too_early"}
    | {"rfq_expired", "timed_out", "speed_bump", "accept_pending", "no_quote", "price_moved", "no_last_look"}
    | {"outside_collar", "queue_full", "cross_cooldown", "cross_not_allowed", "protection_tripped"}
    | {"already_approved", "grace_period"},
    {"insufficient_collateral"},
]


class Refused(Exception):
    pass


def ranked(orders):
    return sorted(
        orders, key=lambda order: (-order.price if order.side == "buy" else order.price, order.time)
    )


def reaches(order, price):
    return order.price >= price if order.side == "buy" else order.price <= price


class NaiveVenue:
    def __init__(self, setup):
        products = {product["code"]: product for product in setup["products"]}
        self.instruments = {each["symbol"]: each for each in setup["instruments"]}
        self.rules = {symbol: products[each["product"]] for symbol, each in self.instruments.items()}
        self.accounts = {each["code"]: each for member in setup["members"] for each in member["accounts"]}
        self.table = setup["penalties"]
        self.now, self.clock, self.rfc_numbers, self.stream_numbers = 0, count(), count(1), count(1)
        self.timers, self.orders, self.rfcs, self.trades = [], [], [], []
        self.windows, self.rfqs, self.streams, self.timeouts, self.decays = {}, {}, {}, {}, {}
        self.positions, self.points = Counter(), Counter()
        self.stopped, self.closed_at, self.asked_at = set(), {}, {}

    def run_to(self, at_ms):
        while self.timers and min(self.timers)[0] <= at_ms:
            self.timers.sort(reverse=True)
            self.now, _, action = self.timers.pop()
            action()
            self.handled()
        self.now = at_ms

    def send(self, at_ms, itm, command):
        """The reasons for which it may be rejected; none if it is accepted."""
        self.run_to(at_ms)
        self.itm, self.faults = itm, set()
        self.fault("suspended", itm in self.stopped or itm[:2] in self.stopped)
        try:
            getattr(self, command["type"])(Thing(**command))
        except Refused:
            return self.winning_faults()
        self.handled()
        self.run_to(at_ms)
        return set()

    def winning_faults(self):
        return next(self.faults & reasons for reasons in CLASSES if self.faults & reasons)

    def control(self, symbol, name):
        return self.rules[symbol].get("controls", {}).get(name)

    def book(self, symbol, side):
        return ranked(o for o in self.orders if o.rests and o.left and (o.symbol, o.side) == (symbol, side))

    def after(self, ms, action):
        self.timers.append((self.now + ms, next(self.clock), action))

    def fault(self, reason, applies=True):
        if applies:
            self.faults.add(reason)

    def stop_if_faulty(self):
        if self.faults:
            raise Refused

    def check_account(self, account):
        self.fault("unknown_account", account[:2] != self.itm[:2])
        self.fault("suspended", account in self.stopped)

    def check_price(self, symbol, text):
        price = Decimal(text)
        self.fault("bad_price", price <= 0 and "legs" not in self.instruments[symbol])
        self.fault("off_tick", price % Decimal("0.01"))
        return price

    def check_legs(self, c, required):
        legs, given = self.instruments[c.symbol].get("legs", []), getattr(c, "legs", [])
        self.fault("legs_required", required and legs and not given)
        priced = [(leg, price) for leg, price in zip(legs, given, strict=False) if "delta" not in leg]
        for leg, price in priced:
            self.check_price(leg["symbol"], price["price"])
        total = sum(leg["ratio"] * Decimal(price["price"]) for leg, price in priced)
        self.fault("legs_inconsistent", given and total != Decimal(c.price))

    def outrights(self, symbol, side, quantity):
        for leg in self.instruments[symbol].get("legs", [{"symbol": symbol, "ratio": 1}]):
            yield (
                leg["symbol"],
                int(leg["ratio"] * quantity * Decimal(leg.get("delta", 1))) * (1 if side == "buy" else -1),
            )

    def requirement(self, account, orders, positions):
        total = 0
        for symbol, instrument in self.instruments.items():
            lots = [
                signed
                for order in orders
                if order.account == account
                for leg, signed in self.outrights(order.symbol, order.side, order.left)
                if leg == symbol
            ]
            ends = [
                positions[account, symbol] + sum(n for n in lots if (n > 0) == buys) for buys in (True, False)
            ]
            total += Decimal(instrument.get("initial_margin", 0)) * max(map(abs, ends))
        return total

    def short(self, account, orders, positions):
        before = self.requirement(account, self.orders, self.positions)
        return self.requirement(account, orders, positions) > max(
            before, Decimal(self.accounts[account]["collateral"])
        )

    def admit(self, kind, c, *sides):
        """Each side is (id, account, side, quantity, tif)."""
        price = self.check_price(c.symbol, c.price)
        new = []
        for id_, account, side, quantity, tif in sides:
            self.check_account(account)
            self.fault("bad_quantity", quantity <= 0)
            fields = {"account": account, "side": side, "price": price, "total": quantity, "left": quantity}
            new.append(
                Thing(itm=self.itm, id=id_, kind=kind, symbol=c.symbol, tif=tif, rests=False, **fields)
            )
            new[-1].time = next(self.clock)
            self.check_controls(new[-1], getattr(c, "legs", []))
        self.stop_if_faulty()
        self.fault(
            "insufficient_collateral",
            any(self.short(o.account, self.orders + new, self.positions) for o in new),
        )
        self.stop_if_faulty()
        self.orders = [order for order in self.orders if order.left] + new
        return new

    def register(self, symbol, buyer, seller, price, quantity):
        self.trades.append((self.now, symbol, price, quantity, buyer, seller))
        for leg, lots in self.outrights(symbol, "buy", quantity):
            self.positions[buyer, leg] += lots
            self.positions[seller, leg] -= lots

    def trade(self, one, other, price, most=FOREVER):
        quantity = min(one.left, other.left, most)
        if quantity:
            buy, sell = (one, other) if one.side == "buy" else (other, one)
            self.register(one.symbol, buy.account, sell.account, price, quantity)
            for order in (buy, sell):
                if order.kind == "response" or (order.kind == "order" and order.rests):
                    self.passive_fill(order.account, order.symbol, quantity, quote=False)
            one.left -= quantity
            other.left -= quantity
        return quantity

    def sweep(self, order):
        for resting in self.book(order.symbol, OTHER[order.side]):
            if reaches(order, resting.price):
                self.trade(order, resting, resting.price)

    def enter(self, order):
        order.rests = False
        self.sweep(order)
        order.rests, order.time = True, next(self.clock)
        if order.tif == "fak":
            order.left = 0
        window = self.windows.get(order.symbol)
        if window and not (window.buy.left and window.sell.left):
            self.close_window(window)

    def order(self, c):
        self.enter(*self.admit("order", c, (c.id, c.account, c.side, c.quantity, c.tif)))

    def target(self, c):
        found = [
            order for order in self.orders if order.left and (order.itm, order.id) == (self.itm, c.target)
        ]
        self.fault("unknown_target", not found)
        self.stop_if_faulty()
        return found[0]

    def amend(self, c):
        order = self.target(c)
        price = self.check_price(order.symbol, c.price) if hasattr(c, "price") else order.price
        total = getattr(c, "quantity", order.total)
        left = total - (order.total - order.left)
        self.fault("bad_quantity", left <= 0)
        self.fault("not_cancellable", order.kind != "order")
        again = price != order.price or total > order.total
        amended = Thing(**vars(order) | {"left": left, "price": price, "total": total})
        self.check_controls(amended, [], moved=again)
        changed = [amended if each is order else each for each in self.orders]
        self.fault("insufficient_collateral", self.short(order.account, changed, self.positions))
        self.stop_if_faulty()
        order.price, order.total, order.left = price, total, left
        if again:
            self.enter(order)

    def cancel(self, c):
        order = self.target(c)
        self.fault("not_cancellable", order.kind == "rfc" or (order.kind == "cross" and not order.rests))
        self.stop_if_faulty()
        order.left = 0
        if order.kind == "cross":
            window = self.windows.pop(order.symbol)
            window.buy.left = window.sell.left = 0
            self.closed_at[order.itm[:2], order.symbol] = self.now

    def through(self, symbol, price):
        return any(o.price != price and reaches(o, price) for side in OTHER for o in self.book(symbol, side))

    def queue(self, symbol):
        return [rfc for rfc in self.rfcs if rfc.buy.symbol == symbol]

    def rfc(self, c):
        self.check_legs(c, required=True)
        self.fault("below_min_volume", c.quantity < self.rules[c.symbol]["rfc"]["min_volume"])
        self.fault("cross_in_progress", c.symbol in self.windows)
        self.fault("outside_bbo", self.through(c.symbol, Decimal(c.price)))
        sides = (
            (c.id, c.buy_account, "buy", c.quantity, "fak"),
            (c.id, c.sell_account, "sell", c.quantity, "fak"),
        )
        buy, sell = self.admit("rfc", c, *sides)
        self.rfcs.append(Thing(number=next(self.rfc_numbers), buy=buy, sell=sell, responses=[]))
        if len(self.queue(c.symbol)) == 1:
            self.start_rfc(c.symbol)

    def start_rfc(self, symbol):
        for rfc in self.queue(symbol):
            if not self.through(symbol, rfc.buy.price):
                self.after(self.rules[symbol]["rfc"]["period_ms"][0], lambda rfc=rfc: self.allocate(rfc))
                return
            rfc.buy.left = rfc.sell.left = 0
            self.rfcs.remove(rfc)

    def rfc_response(self, c):
        running = [rfc for rfc in self.queue(c.symbol)[:1] if getattr(c, "auction", rfc.number) == rfc.number]
        self.fault("no_active_rfc", not running)
        self.fault("same_itm", running and running[0].buy.itm == self.itm)
        self.fault("below_min_volume", c.quantity < self.rules[c.symbol]["rfc"]["response_min_volume"])
        self.check_legs(c, required=False)
        (response,) = self.admit("response", c, (c.id, c.account, c.side, c.quantity, "fak"))
        running[0].responses.append(response)

    def allocate(self, rfc):
        if not any(each is rfc for each in self.rfcs):
            return
        symbol, price = rfc.buy.symbol, rfc.buy.price
        rules, pool = self.rules[symbol]["rfc"], list(rfc.responses)
        if rules["book_joins"]:
            resting = self.book(symbol, "buy") + self.book(symbol, "sell")
            pool += [o for o in resting if o.left >= rules["response_min_volume"] and reaches(o, price)]

        prices = {id(response): self.response_price(response, price) for response in pool}

        def take(side, at_price, most):
            done = 0
            for response in ranked(o for o in pool if o.side != side.side):
                if reaches(response, price) and (response.price == price) == at_price:
                    done += self.trade(side, response, prices[id(response)], most - done)
            return done

        def pickup():
            return self.percent(symbol, min(rfc.buy.left, rfc.sell.left), rules["pickup_percent"])

        kinds = {self.accounts[side.account]["type"]: side for side in (rfc.buy, rfc.sell)}
        if rules["algorithm"] == "client_best_execution" and len(kinds) == 2:
            taken = take(kinds["client"], False, FOREVER)
            taken += take(kinds["client"], True, pickup())
            taken -= take(kinds["house"], False, taken)
            take(kinds["house"], True, taken)
        else:
            take(rfc.buy, False, FOREVER)
            take(rfc.sell, False, FOREVER)
            cap = pickup()
            take(rfc.buy, True, cap)
            take(rfc.sell, True, cap)
        self.trade(rfc.buy, rfc.sell, price)
        while True:
            bids, asks = (ranked(o for o in pool if o.left and o.side == side) for side in OTHER)
            if not (bids and asks and bids[0].price >= asks[0].price):
                break
            self.trade(bids[0], asks[0], (bids[0] if bids[0].time < asks[0].time else asks[0]).price)
        for order in (rfc.buy, rfc.sell, *rfc.responses):
            order.left = 0
        self.rfcs.remove(rfc)
        self.start_rfc(symbol)

    def rfq(self, c):
        self.fault("cross_in_progress", c.symbol in self.windows)
        self.stop_if_faulty()
        self.asked_at[self.itm[:2], c.symbol] = self.now
        if c.side == "cross":
            self.rfqs[self.itm[:2], c.symbol] = self.now

    def rcross(self, c):
        if "rcross" not in self.rules[c.symbol]:
            self.check_account(c.buy["account"])
            self.check_account(c.sell["account"])
            self.fault("facility_unavailable")
            self.stop_if_faulty()
        closed_at = self.closed_at.get((self.itm[:2], c.symbol), -FOREVER)
        self.fault(
            "cross_cooldown", self.now - closed_at < (self.control(c.symbol, "cross_cooldown_ms") or 0)
        )
        rules, asked = self.rules[c.symbol]["rcross"], self.rfqs.get((self.itm[:2], c.symbol))
        self.fault("cross_in_progress", c.symbol in self.windows or self.queue(c.symbol))
        if rules["rfq_required"]:
            self.fault("rfq_required", asked is None)
            self.fault("rfq_too_early", asked is not None and self.now - asked < rules["rfq_window_ms"][0])
            self.fault("rfq_expired", asked is not None and self.now - asked >= rules["rfq_window_ms"][1])
        sides = [
            (s["id"], s["account"], side, s["quantity"], s["tif"])
            for side, s in (("buy", c.buy), ("sell", c.sell))
        ]
        buy, sell = self.admit("cross", c, *sides)
        self.rfqs.pop((self.itm[:2], c.symbol), None)
        eligible = max(0, min(buy.left, sell.left) - self.resting_at(c.symbol, buy.price))
        window = Thing(buy=buy, sell=sell, eligible=0 if self.through(c.symbol, buy.price) else eligible)
        self.windows[c.symbol] = window
        self.after(rules["pre_cross_ms"], lambda: self.end_pre_cross(window, rules))

    def resting_at(self, symbol, price):
        return sum(o.left for side in OTHER for o in self.book(symbol, side) if o.price == price)

    def end_pre_cross(self, window, rules):
        if self.windows.get(window.buy.symbol) is not window:
            return
        buy, sell, symbol, price = window.buy, window.sell, window.buy.symbol, window.buy.price
        if not self.through(symbol, price) and not self.resting_at(symbol, price):
            self.trade(buy, sell, price)
        else:
            if not self.through(symbol, price):
                self.trade(buy, sell, price, self.percent(symbol, window.eligible, rules["bpvm_percent"]))
            self.sweep(buy)
            self.sweep(sell)
            self.trade(buy, sell, price, self.percent(symbol, min(buy.left, sell.left), rules["bmg_percent"]))
        if not (buy.left and sell.left and rules["cross_ms"]):
            self.end_cross_state(window)
            return
        for side in (buy, sell):
            side.rests, side.time = True, next(self.clock)
        self.after(rules["cross_ms"], lambda: self.end_cross_state(window))

    def end_cross_state(self, window):
        if self.windows.get(window.buy.symbol) is window:
            self.trade(window.buy, window.sell, window.buy.price)
            self.close_window(window)

    def close_window(self, window):
        del self.windows[window.buy.symbol]
        self.closed_at[window.buy.itm[:2], window.buy.symbol] = self.now
        for side in (window.buy, window.sell):
            side.kind, side.left = "order", side.left if side.tif == "day" else 0
            if not side.rests:
                side.rests, side.time = True, next(self.clock)
