"""Seeded random venues, and random commands and rule changes for them.

Commands are aimed at what is live in the market, so that most are accepted and the rest are near misses.
"""

import json
import random
from decimal import Decimal

from msgspec.structs import replace

from auctions.engine import inputs, reference
from auctions.engine.answers import Reject
from auctions.engine.parsing import parse_command
from auctions.engine.scenario import read_scenario

MEMBERS = ("M1", "M2", "M3", "M4")
OUTRIGHTS = {"C100": "OPT", "C110": "OPT", "SEP": "FUT", "MAR": "FUT"}
STRATEGIES = {
    "SPREAD": ("OPT", {"C100": 1, "C110": -1}),
    "RATIO": ("OPT", {"C100": -2, "C110": 3}),
    "ROLL": ("FUT", {"SEP": -1, "MAR": 1}),
}
SYMBOLS = ["C100"] * 5 + ["SEP"] * 3 + [*OUTRIGHTS, *STRATEGIES]
GAPS_MS = (0, 0, 0, 1, 10, 50, 50, 100, 100, 199, 200, 500)
CONTROLS = (
    "uncross_within_bbo",
    "protect_book",
    "initiator_last",
    "self_match_prevention",
    "firm_means_firm",
)
WEIGHTS = {
    "order": 14,
    "amend": 5,
    "cancel": 5,
    "rfc": 4,
    "rfc_response": 16,
    "rfq": 3,
    "rcross": 5,
    "rfs_open": 3,
    "rfs_quote": 14,
    "rfs_quote_cancel": 2,
    "rfs_accept": 6,
    "rfs_confirm": 2,
    "rfs_decline": 2,
    "rfs_close": 1,
}


class Flow:
    """`published_only` leaves out the controls, staff actions and added commands."""

    symbols, weights = SYMBOLS, WEIGHTS

    def __init__(self, seed, published_only=False):
        self.random = random.Random(seed)
        self.published_only = published_only
        self.count = 0
        self.setup = self._setup()

    def definitions(self):
        return read_scenario(json.dumps({"setup": self.setup}).encode()).setup.definitions()

    def next_input(self, market):
        """How many milliseconds to wait, and what to send then."""
        gap_ms = self.random.choice(GAPS_MS)
        if not self.published_only and self.random.random() < 0.03:
            return gap_ms, self._instruction(market)
        itm, fields = self.next_command(market)
        command = parse_command(fields)
        if isinstance(command, Reject):
            return gap_ms, inputs.Refused(itm, command)
        session = f"{itm}-link" if not self.published_only and self.random.random() < 0.1 else None
        return gap_ms, inputs.Submission(itm, command, session=session, draw=self.random.getrandbits(32))

    def next_command(self, market):
        self.count += 1
        kind = self.random.choices(list(self.weights), list(self.weights.values()))[0]
        if not self.published_only and self.random.random() < 0.01:
            kind = "mass_cancel"
        member = self.random.choice(MEMBERS)
        sender, fields = getattr(self, f"_{kind}")(market, member)
        itm = sender if sender not in MEMBERS else sender + self.random.choice("AB")
        return itm, {"type": kind, "id": f"c{self.count}", **fields}

    def _setup(self):
        pick = self.random.choice
        margins = pick([0, 0, 10])
        instruments = [
            {
                "symbol": symbol,
                "product": product,
                "kind": "call" if product == "OPT" else "future",
                "initial_margin": str(margins * pick([1, 2])),
                **pick([{}, {"reference_price": pick(["0.40", "1.00", "3.00"])}]),
            }
            for symbol, product in OUTRIGHTS.items()
        ]
        for symbol, (product, legs) in STRATEGIES.items():
            ratios = [{"symbol": leg, "ratio": ratio} for leg, ratio in legs.items()]
            instruments.append({"symbol": symbol, "product": product, "kind": "strategy", "legs": ratios})
        members = [
            {
                "code": code,
                "itms": [f"{code}A", f"{code}B"],
                "accounts": [
                    {
                        "code": f"{code}0000{number}",
                        "type": "client" if number == 1 else "house",
                        "lp": code != "M1" and number > 1,
                        "collateral": pick(["1500", "4000", "1000000"]),
                    }
                    for number in (1, 2, 3)
                ],
            }
            for code in MEMBERS
        ]
        levels = [
            {"cancel_quotes": pick([True, False]), "timeout_ms": pick([0, 0, 300, 1000])} for _ in range(4)
        ]
        return {
            "products": [self._product("OPT"), self._product("FUT")],
            "instruments": instruments,
            "members": members,
            "penalties": {"decay_ms": pick([700, 3000]), "levels": levels},
        }

    def _product(self, code):
        pick = self.random.choice
        period_ms = pick([500, 1000, 1500])
        return {
            "code": code,
            "tick": "0.01",
            "rfc": {
                "period_ms": [period_ms, period_ms + (0 if self.published_only else pick([0, 700]))],
                "pickup_percent": pick([0, 33, 60, 60, 100]),
                "algorithm": pick(["client_best_execution", "client_best_execution", "standard"]),
                "publish": pick([True, False]),
                "book_joins": pick([True, False]),
                "min_volume": pick([1, 5]),
                "response_min_volume": pick([1, 10]),
            },
            "rcross": {
                "rfq_required": pick([True, False]),
                "rfq_window_ms": [100, 4000],
                "pre_cross_ms": pick([0, 200, 600]),
                "cross_ms": pick([0, 500, 1000]),
                "bmg_percent": pick([0, 40, 100]),
                "bpvm_percent": pick([0, 50, 100]),
            },
            "rfs": {
                "min_volume": 5,
                "durations_ms": [1000, 3000, None],
                "speed_bumps_ms": [0, 200, 500],
                "last_look_ms": pick([200, 600]),
                **({} if self.published_only else {"publish": pick([True, False]), "publish_delay_ms": 300}),
            },
            "controls": {} if self.published_only else {name: pick([True, False]) for name in CONTROLS},
        }

    def _rarely(self):
        return self.random.random() < 0.02

    def _account(self, member):
        return f"{self.random.choice(MEMBERS) if self._rarely() else member}0000{self.random.choice('1223')}"

    def _price(self, symbol, lean=0):
        if self._rarely():
            return self.random.choice(["0", "-0.01", "1.005"])
        middle = 0 if symbol in ("SPREAD", "ROLL") else 100
        return str(Decimal(middle + lean + self.random.randint(-2, 2)).scaleb(-2))

    def _quantity(self):
        return 0 if self._rarely() else self.random.choice([1, 4, 5, 9, 10, 11, 25, 33, 50, 100])

    def _side(self):
        return self.random.choice(["buy", "sell"])

    def _legs(self, symbol, price, quantity):
        if symbol not in STRATEGIES or self._rarely():
            return []
        (near, near_ratio), (far, far_ratio) = STRATEGIES[symbol][1].items()
        cents = int(Decimal(price) * 100)
        near_cents = next(
            c for c in range(self.random.randint(150, 160), 200) if (cents - near_ratio * c) % far_ratio == 0
        )
        prices = {near: near_cents, far: (cents - near_ratio * near_cents) // far_ratio}
        return [
            {"symbol": leg, "price": str(Decimal(prices[leg]).scaleb(-2)), "quantity": abs(ratio) * quantity}
            for leg, ratio in STRATEGIES[symbol][1].items()
        ]

    def _order(self, market, member):
        symbol, side = self.random.choice([*market.windows, self.random.choice(self.symbols)]), self._side()
        price = self._price(symbol, -1 if side == "buy" else 1)
        fields = {"symbol": symbol, "account": self._account(member), "side": side, "price": price}
        return member, fields | {
            "quantity": self._quantity(),
            "tif": self.random.choice(["day"] * 4 + ["fak"]),
        }

    def _target(self, market, member):
        itm = member + self.random.choice("AB")
        working = sorted(market.working.get(itm, {}).items())
        if not working or self._rarely():
            return itm, f"c{self.random.randint(1, self.count)}", "C100"
        target, order = self.random.choice(working)
        return itm, target, order.symbol

    def _amend(self, market, member):
        itm, target, symbol = self._target(market, member)
        price, quantity = {"price": self._price(symbol)}, {"quantity": self._quantity()}
        return itm, {"target": target, **self.random.choice([price, quantity, price | quantity])}

    def _cancel(self, market, member):
        itm, target, _ = self._target(market, member)
        return itm, {"target": target}

    def _mass_cancel(self, market, member):
        return member, self.random.choice([{}, {"symbol": "C100"}, {"account": self._account(member)}])

    def _rfc(self, market, member):
        symbol, quantity = self.random.choice(self.symbols), self._quantity()
        price = self._price(symbol)
        accounts = {"buy_account": self._account(member), "sell_account": self._account(member)}
        legs = self._legs(symbol, price, quantity)
        return member, {"symbol": symbol, "price": price, "quantity": quantity, "legs": legs, **accounts}

    def _rfc_response(self, market, member):
        symbol, quantity = self.random.choice(sorted(market.rfcs) or self.symbols), self._quantity()
        price = self._price(symbol)
        fields = {"symbol": symbol, "account": self._account(member), "side": self._side(), "price": price}
        if self.random.random() < 0.5:
            fields["legs"] = self._legs(symbol, price, quantity)
        if self.random.random() < 0.1:
            fields["auction"] = market.counters.rfc
        return member, fields | {"quantity": quantity}

    def _rfq(self, market, member):
        return member, {
            "symbol": self.random.choice(self.symbols),
            "side": self.random.choice(["cross"] * 5 + ["buy"]),
        }

    def _rcross(self, market, member):
        symbol = self.random.choice(sorted(market.authorisations.get(member, ())) or self.symbols)
        sides = {
            side: {
                "id": f"c{self.count}-{side}",
                "account": self._account(member),
                "quantity": self._quantity(),
                "tif": self.random.choice(["day", "fak"]),
            }
            for side in ("buy", "sell")
        }
        return member, {"symbol": symbol, "price": self._price(symbol), **sides}

    def _rfs_open(self, market, member):
        pick = self.random.choice
        return member, {
            "symbol": pick(["SEP", "SEP", "SEP", "MAR", "ROLL", "RATIO"]),
            "account": self._account(member),
            "quantity": self._quantity(),
            "direction": pick(["buy", "sell", "both"]),
            "duration_ms": 7 if self._rarely() else pick([1000, 3000, 3000, 3000, None]),
            "speed_bump_ms": 7 if self._rarely() else pick([0, 200, 500]),
            "auto_confirm": pick([False, False, False, True]),
        }

    def _stream(self, market, wanted=lambda stream: True):
        streams = list(market.streams.values())[-4:]
        streams = [stream for stream in streams if wanted(stream)] or streams
        return None if self._rarely() or not streams else self.random.choice(streams)

    def _rfs_quote(self, market, member):
        stream, pick = self._stream(market), self.random.choice
        symbol, direction = (stream.symbol, stream.direction) if stream else ("SEP", "both")
        both = pick([["bid"], ["ask"], ["bid", "ask"]])
        sides = both if self._rarely() else {"buy": ["ask"], "sell": ["bid"], "both": both}[direction]
        fields = {side: self._price(symbol, -1 if side == "bid" else 1) for side in sides}
        fields |= pick([{}, {}, {"lifetime_ms": pick([0, 199, 200, 500, 1000])}])
        fields |= pick([{}, {}, {"auto_confirm": True}, {"auto_confirm": False}])
        return member, {"stream": stream.number if stream else 1, "account": self._account(member), **fields}

    def _rfs_quote_cancel(self, market, member):
        stream = self._stream(market, lambda stream: stream.all_quotes())
        accounts = [quote.provider.account for quote in stream.all_quotes()] if stream else []
        account = self.random.choice([*accounts, self._account(member)])
        side = self.random.choice([{}, {"side": "bid"}, {"side": "ask"}])
        return account[:2], {"stream": stream.number if stream else 1, "account": account, **side}

    def _rfs_accept(self, market, member):
        stream = self._stream(market, lambda stream: stream.all_quotes())
        if stream is None:
            return member, {"stream": 1, "price": "1.00"}
        side = self._side() if stream.direction == "both" or self._rarely() else stream.direction
        fields = {"stream": stream.number, "price": self._price(stream.symbol, 2 if side == "buy" else -2)}
        if stream.direction == "both" or self.random.random() < 0.5:
            fields["side"] = side
        if self._rarely():
            fields["quantity"] = self._quantity()
        return member if self._rarely() else stream.consumer.member, fields

    def _rfs_confirm(self, market, member):
        stream = self._stream(market, lambda stream: stream.last_look)
        account = stream.last_look.account if stream and stream.last_look else self._account(member)
        return account[:2], {"stream": stream.number if stream else 1, "account": account}

    _rfs_decline = _rfs_confirm

    def _rfs_close(self, market, member):
        stream = self._stream(market)
        return (stream.consumer.member, {"stream": stream.number}) if stream else (member, {"stream": 1})

    def _instruction(self, market):
        pick, member = self.random.choice, self.random.choice(MEMBERS)
        account = market.accounts[f"{member}0000{pick('123')}"]
        suspended = [market.accounts[code] for scope, code in sorted(market.suspended) if scope == "account"]
        # Whatever stops trading is soon undone, or most of a run would be rejections.
        if market.halts:
            return inputs.Halt(*next(iter(market.halts)), False, "staff", "over")
        if market.kill_switches:
            return inputs.KillSwitch(*next(iter(market.kill_switches)), False, "staff", "staff", "over")
        if suspended:
            return inputs.Define((replace(suspended[0], suspended=False),))
        party = pick([("member", member), ("itm", f"{member}A"), ("account", account.code)])
        product = read_scenario(
            json.dumps({"setup": {"products": [self._product(pick(["OPT", "FUT"]))]}}).encode()
        )
        outright = market.instruments[pick(list(OUTRIGHTS))]
        trades = [trade for symbol in sorted(market.books) for trade in market.books[symbol].trades]
        return pick(
            [
                inputs.Define(tuple(product.setup.definitions())),
                inputs.Define((replace(outright, initial_margin=Decimal(pick([0, 5, 10]))),)),
                inputs.Define((replace(account, lp=not account.lp),)),
                inputs.Define((replace(account, collateral=Decimal(pick([4000, 10**9]))),)),
                inputs.Define((replace(account, suspended=True),)),
                inputs.Define((reference.PenaltyTable(pick([700, 3000])),)),
                inputs.Halt("instrument", outright.symbol, True, "staff", "news"),
                inputs.KillSwitch(*party, True, "member", "risk officer", "runaway program"),
                inputs.LiftPenalty(account.code, "staff", "our fault"),
                inputs.Disconnect(f"{member}A-link"),
                inputs.CancelTrade(pick(trades), "staff", "error trade") if trades else inputs.Tick(),
            ]
        )
