"""Seeded flows with both block facilities, mass quotes and allocations among the rest."""

from auctions.engine import block, block_requests
from tests.support.flow import MEMBERS
from tests.support.hostile import HostileFlow

BLOCKS = {
    "block_report": 6, "block_approve": 10, "block_reject": 1, "block_withdraw": 1, "block_rfq_open": 4,
    "block_rfq_quote": 18, "block_rfq_quote_cancel": 2, "block_rfq_accept": 6, "block_rfq_close": 1,
}  # fmt: skip
AFTER = {"allocate": 10, "take_up": 3, "give_up_decline": 1}


class BlockFlow(HostileFlow):
    weights = HostileFlow.weights | BLOCKS | {"mass_quote": 4}

    def _product(self, code):
        pick = self.random.choice
        request = {"life_ms": 6000, "grace_ms": pick([0, 600]), "anonymous_min_providers": 2}
        return super()._product(code) | {
            "block": {"min_volume": 4, "approve_within_ms": pick([1500, 6000])},
            "block_rfq": {"min_volume": 5, "min_quote": pick([1, 5]), **request},
            "deferrals": pick(
                [[], [{"min_quantity": 20, "delay_ms": 700}, {"min_quantity": 60, "delay_ms": None}]]
            ),
            "fees": {name: {"taker": "0.10", "maker": "-0.02", "cap": "5"} for name in ("book", "block_rfq")},
        }

    def _holder(self, member, others):
        mine = not others or self.random.random() < 0.35
        return (
            {"account": self._account(member)}
            if mine
            else {"member": others[0] if self._rarely() else others.pop()}
        )

    def _block_report(self, market, member):
        symbol, others = self.random.choice(self.symbols), [each for each in MEMBERS if each != member]
        self.random.shuffle(others)
        many = [
            self._holder(member, others) | {"quantity": self._quantity()}
            for _ in range(self.random.randint(1, 3))
        ]
        total = sum(each["quantity"] for each in many) + self._rarely()
        sides = self.random.sample([[self._holder(member, others) | {"quantity": total}], many], 2)
        price = self._price(symbol)
        legs = self._legs(symbol, price, total) if self.random.random() < 0.5 else []
        return member, {
            "symbol": symbol,
            "price": price,
            "buyers": sides[0],
            "sellers": sides[1],
            "legs": legs,
        }

    def _waiting(self, market, member):
        """A waiting block's handle, its arranger, and a member that it waits for."""
        blocks = list(block.waiting(market).values())
        if not blocks or self._rarely():
            return "1", member, member
        found = self.random.choice(blocks)
        awaited = [each.member for each in found.entries if each.party is None] * 4
        return found.report.block, found.report.arranger.member, self.random.choice([*awaited, member])

    def _block_approve(self, market, member):
        handle, _, party = self._waiting(market, member)
        return party, {"block": handle, "account": self._account(party)}

    def _block_reject(self, market, member):
        handle, _, party = self._waiting(market, member)
        return party, {"block": handle}

    def _block_withdraw(self, market, member):
        handle, arranger, party = self._waiting(market, member)
        return self.random.choice([arranger, party]), {"block": handle}

    def _block_rfq_open(self, market, member):
        pick = self.random.choice
        asked = [
            each for each in MEMBERS[1:] if (each != member or self._rarely()) and self.random.random() < 0.8
        ]
        return member, {
            "symbol": pick(["SEP", "SEP", "C100", "ROLL", "RATIO", "VOL"]),
            "account": self._account(member),
            "quantity": self._quantity(),
            "direction": pick(["buy", "sell", "both"]),
            "disclosed": pick([True, False]),
            **pick([{}, {"providers": asked}]),
        }

    def _request(self, market):
        requests = list(block_requests.state(market).open.values())[-3:]
        return self.random.choice(requests).opened if requests and not self._rarely() else None

    def _block_rfq_quote(self, market, member):
        opened, pick = self._request(market), self.random.choice
        if opened is None:
            return member, {"request": "1", "account": self._account(member), "side": "bid", "price": "1.00"}
        member = pick([*opened.providers * 5, member])
        side = {"buy": "ask", "sell": "bid"}.get("both" if self._rarely() else opened.direction) or pick(
            ["bid", "ask"]
        )
        fields = {"request": opened.request, "account": self._account(member), "side": side}
        fields |= {"price": self._price(opened.symbol, -1 if side == "bid" else 1)}
        fields |= pick(
            [
                {},
                {"all_or_none": True},
                *({"quantity": opened.quantity * n // 3} for n in (1, 2, 2)),
                {"quantity": self._quantity()},
            ]
        )
        return member, fields | pick([{}, {}, {"lifetime_ms": pick([0, 200, 1000])}])

    def _block_rfq_quote_cancel(self, market, member):
        member, fields = self._block_rfq_quote(market, member)
        return member, {
            name: fields[name] for name in ("request", "account", "side")[: self.random.choice([2, 3])]
        }

    def _block_rfq_accept(self, market, member):
        opened = self._request(market)
        if opened is None:
            return member, {"request": "1", "price": "1.00"}
        side = self._side() if opened.direction == "both" or self._rarely() else opened.direction
        fields = {"request": opened.request, "price": self._price(opened.symbol, 1 if side == "buy" else -1)}
        fields |= {"wait": self.random.random() < 0.3, **({} if self._rarely() else {"side": side})}
        return member if self._rarely() else opened.consumer.member, fields

    def _block_rfq_close(self, market, member):
        opened = self._request(market)
        return (opened.consumer.member, {"request": opened.request}) if opened else (member, {"request": "1"})

    def _mass_quote(self, market, member):
        quotes = []
        for symbol in self.random.sample(self.symbols, 3):
            sides = [side for side in ("bid", "ask") if self.random.random() < 0.8]
            quotes.append(
                {"symbol": symbol} | {side: self._price(symbol, -1 if side == "bid" else 1) for side in sides}
            )
            quotes[-1] |= {f"{side}_quantity": self._quantity() for side in sides}
        return member, {"account": self._account(member), "quotes": quotes}


class AllocationFlow(BlockFlow):
    weights = BlockFlow.weights | AFTER

    def _allocate(self, market, member):
        state, pick, itm = market.post_trade, self.random.choice, member + self.random.choice("AB")
        targets = [*list(state.fills.get(itm, ()))[-3:], *list(state.pools.get(itm, ()))[-2:]]
        if not targets:
            return itm, {
                "target": "c1",
                "account": self._account(member),
                "side": "buy",
                "to": [{"member": "M4", "quantity": 1}],
            }
        pool = pick(state.peek(itm, target := pick(targets)))
        others, most = [pick([each for each in MEMBERS if each != member])], max(1, pool.quantity // 2)
        to = [
            self._holder(member, others) | {"quantity": self.random.randint(1, most)}
            for _ in range(pick([1, 2, 3]))
        ]
        return itm, {"target": target, "account": pool.account, "side": pool.side, "to": to}

    def _give_up_decline(self, market, member):
        offers = [each.offer for each in market.post_trade.give_ups.values()]
        offer = self.random.choice(offers) if offers else None
        return (offer.to_member, {"give_up": offer.give_up}) if offer else (member, {"give_up": "1"})

    def _take_up(self, market, member):
        member, fields = self._give_up_decline(market, member)
        return member, fields | {"account": self._account(member)}
