"""Seeded flows under the integrity controls: thin collateral, wild prices, and members who try to escape."""

from decimal import Decimal

from auctions.engine import inputs
from tests.support.flow import MEMBERS, SYMBOLS, WEIGHTS, Flow

SWITCHES = (
    "leg_collar", "trade_within_bbo", "whole_hedges", "losses_count", "no_free_exit", "firm_means_funded",
    "consumer_first", "one_point_per_burst", "firm_means_firm",
)  # fmt: skip
FIGURES = {
    "collar_percent": [None, None, 20, 80],
    "static_collar_percent": [None, None, 30, 90],
    "stream_limit": [None, 1, 2],
    "cross_cooldown_ms": [None, 3000],
    "rfq_cross_ban_ms": [None, 20_000],
}


class HostileFlow(Flow):
    """`always` fixes some controls. With `published_only`, staff use nothing but the kill switch."""

    symbols = [*SYMBOLS, "VOL", "VOL", "VOL"]
    weights = WEIGHTS | {"rfs_open": 5, "rfs_accept": 8, "protection": 3, "protection_reset": 1}

    def __init__(self, seed, published_only=False, **always):
        self.always = always
        super().__init__(seed, published_only)

    def kill_switch(self, market):
        """Aimed at a party that is committed to something, and soon released."""
        pick = self.random.choice
        if market.kill_switches:
            return inputs.KillSwitch(*next(iter(market.kill_switches)), False, "staff", "staff", "over")
        parties = [quote.provider for stream in market.streams.values() for quote in stream.all_quotes()]
        parties += [queue[0].buy for queue in market.rfcs.values()] + [
            each.sell for each in market.windows.values()
        ]
        scope = pick(["member", "itm", "account"])
        scope, code = (scope, getattr(pick(parties), scope)) if parties else ("member", pick(MEMBERS))
        return inputs.KillSwitch(scope, code, True, pick(["member"] * 4 + ["staff"]), "someone", "a bad fill")

    def _instruction(self, market):
        return self.kill_switch(market) if self.random.random() < 0.3 else super()._instruction(market)

    def _setup(self):
        setup, pick = super()._setup(), self.random.choice
        futures_priced = self.random.random() < 0.85
        for each in setup["instruments"]:
            each.pop("reference_price", None)
            if "legs" not in each and (
                futures_priced if each["kind"] == "future" else self.random.random() < 0.9
            ):
                each["reference_price"] = pick(["0.97", "1.00", "1.00", "1.10"])
        hedge = {"symbol": "SEP", "ratio": -1, "delta": "0.2", "price": pick(["1.00", "1.05", "0.50"])}
        legs = [{"symbol": "C100", "ratio": 1}, hedge]
        setup["instruments"].append({"symbol": "VOL", "product": "OPT", "kind": "strategy", "legs": legs})
        setup["penalties"]["scope"] = pick(["account", "member"])
        return setup

    def _product(self, code):
        product, pick = super()._product(code), self.random.choice
        product["controls"] |= {name: pick([True, True, False]) for name in SWITCHES}
        product["controls"] |= {name: pick(values) for name, values in FIGURES.items()} | self.always
        if code == "OPT" and self.random.random() < 0.3:
            del product["rcross"]
        return product | {"multiplier": {"OPT": "25", "FUT": "100"}[code]}

    def _price(self, symbol, lean=0):
        wild = self.random.choice([-70, -25, 25, 200]) if self.random.random() < 0.08 else 0
        return super()._price(symbol, lean + wild)

    def _legs(self, symbol, price, quantity):
        if symbol != "VOL":
            return super()._legs(symbol, price, quantity)
        hedge = self.setup["instruments"][-1]["legs"][1]
        lots = int(quantity * Decimal(hedge["delta"]))
        return [
            {"symbol": "C100", "price": price, "quantity": quantity},
            {"symbol": "SEP", "price": hedge["price"], "quantity": lots},
        ]

    def _rfs_open(self, market, member):
        member, fields = super()._rfs_open(market, member)
        return member, fields | ({"symbol": "VOL"} if self.random.random() < 0.1 else {})

    def _rfs_accept(self, market, member):
        member, fields = super()._rfs_accept(market, member)
        return member, fields | ({"firm_only": True} if self.random.random() < 0.2 else {})

    def _protection_reset(self, market, member):
        frozen = [
            (code, product)
            for code, by_product in market.protections.items()
            for product, each in by_product.items()
            if each.frozen
        ]
        account, product = self.random.choice(
            frozen or [(self._account(member), self.random.choice(["OPT", "FUT"]))]
        )
        return account[:2], {"account": account, "product": product}

    def _protection(self, market, member):
        pick = self.random.choice
        limits = pick(
            [
                {},
                {"quantity": 20},
                {"quantity": 60},
                {"trades": 1},
                {"quantity": 4},
                {"trades": 2, "quantity": 50},
            ]
        )
        times = {"window_ms": pick([100, 5000]), "freeze_ms": pick([0, 700, 3000, None])}
        return member, {"account": self._account(member), "product": pick(["OPT", "FUT"]), **times, **limits}
