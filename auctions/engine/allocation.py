"""Who trades with whom at the end of an RFC. Check it against the table in docs/rules.md."""

from collections.abc import Iterable
from decimal import Decimal

from msgspec import Struct

from auctions.engine.book import better
from auctions.engine.commands import OPPOSITE, Side
from auctions.engine.events import Bbo, Entrant, Step
from auctions.engine.uncrossing import Offers


def percent_of(quantity: int, percent: Decimal, round_lot: int = 1) -> int:
    return int(quantity * percent // (100 * round_lot)) * round_lot


class Terms(Struct, frozen=True):
    price: Decimal
    quantity: int
    pickup_percent: Decimal
    # The client's side under client best execution; None for the standard allocation.
    client_side: Side | None
    # The rest serves the fair-market controls.
    initiator: str = ""
    house_sides: tuple[Side, ...] = ()
    initiator_last: bool = False
    self_match_prevention: bool = False
    uncross_within: Bbo = Bbo()
    trade_within: Bbo = Bbo()
    round_lot: int = 1


class Match(Struct, frozen=True):
    """A buyer or seller of None is the RFC's own side."""

    step: str
    buyer: Entrant | None
    seller: Entrant | None
    price: Decimal
    quantity: int


class Allocation:
    def __init__(self, terms: Terms, entrants: Iterable[Entrant]) -> None:
        self.terms = terms
        self.matches: list[Match] = []
        self.steps: list[Step] = []
        self._left: dict[Side, int] = {"buy": terms.quantity, "sell": terms.quantity}
        ranked = sorted(entrants, key=self._rank)
        self._responses = {side: [entrant for entrant in ranked if entrant.side == side] for side in OPPOSITE}
        self._unfilled = {entrant.priority: entrant.quantity for entrant in ranked}

        if terms.client_side is None:
            self._standard()
        else:
            self._client_best_execution(terms.client_side, OPPOSITE[terms.client_side])
        self._cross_the_sides("E")
        self._uncross_responses("F")

    def _client_best_execution(self, client: Side, house: Side) -> None:
        a = self._take_improvers("A", client, at_most=self.terms.quantity)
        basis, pickup = self._pickup()
        b = self._take_at_cross_price("B", client, at_most=pickup, basis=basis)
        c = self._take_improvers("C", house, at_most=a + b)
        self._take_at_cross_price("D", house, at_most=a + b - c)

    def _standard(self) -> None:
        self._take_improvers("improve", "buy", at_most=self.terms.quantity)
        self._take_improvers("improve", "sell", at_most=self.terms.quantity)
        basis, pickup = self._pickup()
        self._take_at_cross_price("pickup", "buy", at_most=pickup, basis=basis)
        self._take_at_cross_price("pickup", "sell", at_most=pickup, basis=basis)

    def _pickup(self) -> tuple[int, int]:
        smaller = min(self._left.values())
        return smaller, percent_of(smaller, self.terms.pickup_percent, self.terms.round_lot)

    def _take_improvers(self, step: str, side: Side, at_most: int) -> int:
        responses = self._responses[OPPOSITE[side]]
        improvers = [each for each in responses if better(each.side, each.price, than=self.terms.price)]
        return self._take(step, side, improvers, at_most, None)

    def _take_at_cross_price(self, step: str, side: Side, at_most: int, basis: int | None = None) -> int:
        at_price = [each for each in self._responses[OPPOSITE[side]] if each.price == self.terms.price]
        return self._take(step, side, at_price, at_most, basis)

    def _take(self, step: str, side: Side, responses: list[Entrant], at_most: int, basis: int | None) -> int:
        traded = 0
        for response in responses:
            quantity = min(at_most - traded, self._unfilled[response.priority])
            if quantity and not self._is_wash(response, self.terms.initiator, side in self.terms.house_sides):
                buyer, seller = (None, response) if side == "buy" else (response, None)
                self._match(step, buyer, seller, self._price_of(response), quantity)
                traded += quantity
        self.steps.append(Step(step, side, at_most, traded, basis))
        return traded

    def _price_of(self, response: Entrant) -> Decimal:
        """Its own price, held to the BBO or else the cross price under `trade_within_bbo`."""
        bbo, cross_price = self.terms.trade_within, self.terms.price
        if response.side == "sell" and bbo.bid is not None and not response.from_book:
            return max(response.price, min(bbo.bid, cross_price))
        if response.side == "buy" and bbo.ask is not None and not response.from_book:
            return min(response.price, max(bbo.ask, cross_price))
        return response.price

    def _cross_the_sides(self, step: str) -> None:
        quantity = min(self._left.values())
        if quantity:
            self._match(step, None, None, self.terms.price, quantity)
        self.steps.append(Step(step, None, quantity, quantity))

    def _uncross_responses(self, step: str) -> None:
        traded = 0
        offers = Offers(
            self._responses["sell"],
            self._unfilled,
            self.terms.uncross_within,
            self.terms.self_match_prevention,
        )
        for bid in self._responses["buy"]:
            while self._unfilled[bid.priority] and (offer := offers.best_for(bid)):
                price = min(bid, offer, key=lambda each: each.priority).price
                quantity = min(self._unfilled[bid.priority], self._unfilled[offer.priority])
                self._match(step, bid, offer, price, quantity)
                traded += quantity
        self.steps.append(Step(step, None, None, traded))

    def _match(
        self, step: str, buyer: Entrant | None, seller: Entrant | None, price: Decimal, quantity: int
    ) -> None:
        for side, entrant in zip(OPPOSITE, (buyer, seller), strict=True):
            if entrant is None:
                self._left[side] -= quantity
            else:
                self._unfilled[entrant.priority] -= quantity
        self.matches.append(Match(step, buyer, seller, price, quantity))

    def _rank(self, entrant: Entrant) -> tuple[Decimal, bool, int]:
        """Best price first, then earliest."""
        last = self.terms.initiator_last and entrant.member == self.terms.initiator
        return (-entrant.price if entrant.side == "buy" else entrant.price, last, entrant.priority)

    def _is_wash(self, entrant: Entrant, member: str, house: bool) -> bool:
        return self.terms.self_match_prevention and entrant.house and house and entrant.member == member
