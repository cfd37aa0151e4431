"""Finding each bid's best offer in step F of an RFC, without trying every pair."""

from collections.abc import Mapping, Sequence

from auctions.engine.events import Bbo, Entrant

# The two highest scores below a node of the tree, each from a different house.
Top = tuple[tuple[int, str | None], ...]


class Offers:
    """Offers in rank order. `unfilled` is by priority, and its owner keeps it current.

    A pair trades at the earlier one's price, which must be `within` the BBO; and under `no_wash`, not between
    one member's house accounts.
    """

    def __init__(
        self, ranked: Sequence[Entrant], unfilled: Mapping[int, int], within: Bbo, no_wash: bool
    ) -> None:
        self._ranked, self._unfilled, self._within, self._no_wash = ranked, unfilled, within, no_wash
        self._first = 0
        self._trees: tuple[_Tree, _Tree] | None = None

    def best_for(self, bid: Entrant) -> Entrant | None:
        ranked = self._ranked
        while self._first < len(ranked) and not self._unfilled[ranked[self._first].priority]:
            self._first += 1
        if self._first == len(ranked) or ranked[self._first].price > bid.price:
            return None
        offer, house = ranked[self._first], self._house(bid)
        earlier = bid if bid.priority < offer.priority else offer
        if self._within.contains(earlier.price) and (house is None or house != self._house(offer)):
            return offer
        return self._search(bid)

    def _search(self, bid: Entrant) -> Entrant | None:
        """The best of the earlier offers that are within the BBO and, if the bid is, the later ones."""
        ranked = self._ranked
        if self._trees is None:
            self._trees = (
                _Tree(
                    [
                        ((-each.priority, self._house(each)),) if self._within.contains(each.price) else ()
                        for each in ranked
                    ]
                ),
                _Tree([((each.priority, self._house(each)),) for each in ranked]),
            )
        searches = [(self._trees[0], -bid.priority)]
        if self._within.contains(bid.price):
            searches.append((self._trees[1], bid.priority))
        found = []
        for tree, above in searches:
            while (rank := tree.first(above, self._house(bid))) is not None:
                if self._unfilled[ranked[rank].priority]:
                    found.append(rank)
                    break
                tree.remove(rank)
        return ranked[min(found)] if found and ranked[min(found)].price <= bid.price else None

    def _house(self, entrant: Entrant) -> str | None:
        return entrant.member if self._no_wash and entrant.house else None


class _Tree:
    """A segment tree that finds the first entry with a score above some figure, outside one house."""

    def __init__(self, leaves: list[Top]) -> None:
        self._size = size = 1 << (len(leaves) - 1).bit_length()
        self._nodes: list[Top] = [()] * size + leaves + [()] * (size - len(leaves))
        for node in range(size - 1, 0, -1):
            self._join(node)

    def first(self, above: int, house: str | None) -> int | None:
        def has_one(node: int) -> bool:
            return any(score > above and (house is None or house != its) for score, its in self._nodes[node])

        if not has_one(node := 1):
            return None
        while node < self._size:
            node = 2 * node if has_one(2 * node) else 2 * node + 1
        return node - self._size

    def remove(self, rank: int) -> None:
        node = self._size + rank
        self._nodes[node] = ()
        while node := node // 2:
            self._join(node)

    def _join(self, node: int) -> None:
        # No two scores are equal, so the houses are never compared.
        both = sorted(self._nodes[2 * node] + self._nodes[2 * node + 1], reverse=True)
        self._nodes[node] = (*both[:1], *[each for each in both if each[1] != both[0][1]][:1])
