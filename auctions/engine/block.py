"""The negotiated block, after CME Rule 526: reported, approved by each party, and traded whole."""

from collections import Counter
from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from auctions.engine import checks, collars, handles, legs, publication, trades
from auctions.engine.answers import Ack, Refusal
from auctions.engine.commands import LegPrice, Side
from auctions.engine.events import Cause, Party
from auctions.engine.facility import Covers, Facility, Stop
from auctions.engine.market import Market
from auctions.engine.records import block as records
from auctions.engine.records.base import Share
from auctions.engine.records.block import (
    MAX_ENTRIES,
    Arranger,
    BlockApprove,
    BlockApproved,
    BlockEnded,
    BlockEntry,
    BlockOutcome,
    BlockReject,
    BlockReport,
    BlockReported,
    BlockWithdraw,
)
from auctions.engine.reference import Instrument, Product
from auctions.engine.state import MS, Commitment, Sender


class Block(Struct, eq=False):
    """`entries` are those of its report, with each approval since."""

    report: BlockReported
    entries: list[BlockEntry]
    legs: tuple[LegPrice, ...]
    product: Product
    secret: bytes
    trades: int = 0


class Blocks(Struct):
    waiting: dict[str, Block] = {}


def waiting(market: Market) -> dict[str, Block]:
    state: Blocks = market.states["block"]
    return state.waiting


def report(market: Market, sender: Sender, command: BlockReport) -> Ack:
    shares = _checked_form(sender, command)
    instrument, product = checks.instrument(market, sender, command.symbol)
    for field, _, share in shares:
        if share.account is not None:
            checks.account(market, sender, share.account, field)
    rules = checks.facility(product.block, "negotiated block", product)
    _check_parties(market, sender, command, instrument, product)
    for field, _, share in shares:
        checks.quantity(share.quantity, field)
        if len(shares) > 2:
            checks.whole_hedge(instrument, product, share.quantity, field)
    quantity, sold = (sum(share.quantity for share in side) for side in (command.buyers, command.sellers))
    if quantity != sold:
        raise Refusal(
            "bad_quantity", f"The buyers add up to {quantity} lots, and the sellers to {sold}.", "sellers"
        )
    price = checks.price(command.price, instrument, product, rules.tick)
    for field, _, share in shares:
        checks.min_volume(share.quantity, rules.min_volume, field)
    checks.size(product, quantity, price)
    legs.check(market, instrument, command.legs, price, quantity, rules.tick)
    agreed_ns = market.now_ns if command.agreed_at_ms is None else command.agreed_at_ms * MS
    if not 0 <= agreed_ns <= market.now_ns:
        raise Refusal(
            "bad_time", "The time of agreement cannot be in the future, or before 1970.", "agreed_at_ms"
        )
    checks.trading(market, instrument)
    collars.collar(market, instrument, product, price)
    collars.leg_collar(market, instrument, product, command.legs)
    for account in dict.fromkeys(share.account for _, _, share in shares if share.account):
        own = [(side, price, share.quantity) for _, side, share in shares if share.account == account]
        if checks.shortfall(market, instrument, product, account, own):
            raise checks.short_of_collateral(account)

    secret = handles.secret(market.now_ns, sender, command.id)
    entries = [_entry(sender, command, instrument, side, share) for _, side, share in shares]
    reported = BlockReported(
        market.now_ns,
        handles.handle(secret),
        command.symbol,
        price,
        quantity,
        Arranger(sender.member, sender.itm, command.id, sender.accounts),
        tuple(entries),
        agreed_ns,
        market.now_ns + rules.approve_within_ms * MS,
        market.now_ns > agreed_ns and market.now_ns >= agreed_ns + rules.report_within_ms * MS,
        market.bbo(command.symbol),
        collars.fair_price(market, instrument),
        product.test,
    )
    block = waiting(market)[reported.block] = Block(reported, entries, command.legs, product, secret)
    for commitment in _commitments(block):
        market.reserve(commitment, 0, commitment.lots)
    market.deadlines.set(("block", reported.block, 0), reported.ends_ns)
    market.events.append(reported)
    _trade_if_approved(market, block)
    return Ack(command.id, block=reported.block)


def approve(market: Market, sender: Sender, command: BlockApprove) -> None:
    checks.account(market, sender, command.account)
    block, index = _as_party(market, sender, command.block)
    entry, terms = block.entries[index], block.report
    if entry.party is not None:
        raise Refusal("already_approved", "Your side of this block is already approved.", "block")
    instrument = market.instruments[terms.symbol]
    checks.trading(market, instrument)
    if checks.shortfall(
        market, instrument, block.product, command.account, [(entry.side, terms.price, entry.quantity)]
    ):
        raise checks.short_of_collateral(command.account)

    party = Party(
        sender.member, command.account, sender.itm, command.id, "block", entry.quantity, 0, command.codes()
    )
    block.entries[index] = replace(entry, party=party)
    market.reserve(
        Commitment(party.account, terms.symbol, entry.side, terms.price, entry.quantity), 0, entry.quantity
    )
    market.events.append(
        BlockApproved(market.now_ns, terms.block, terms.symbol, terms.arranger, party, entry.side)
    )
    _trade_if_approved(market, block)


def reject(market: Market, sender: Sender, command: BlockReject) -> None:
    block, _ = _as_party(market, sender, command.block)
    _end(market, block, "rejected", "rejected", sender.member)


def withdraw(market: Market, sender: Sender, command: BlockWithdraw) -> None:
    block = waiting(market).get(command.block)
    if (
        block is None
        or block.report.arranger.member != sender.member
        or not sender.reaches(block.report.arranger.accounts)
    ):
        raise _unknown(command.block)
    _end(market, block, "withdrawn", "requested")


def _checked_form(sender: Sender, command: BlockReport) -> list[tuple[str, Side, Share]]:
    """Each entry, with the field that holds it and its side."""
    lists: list[tuple[str, Side, tuple[Share, ...]]] = [
        ("buyers", "buy", command.buyers),
        ("sellers", "sell", command.sellers),
    ]
    fewer, more = sorted(len(shares) for _, _, shares in lists)
    if fewer != 1 or more > MAX_ENTRIES:
        raise Refusal(
            "malformed",
            f"One of buyers and sellers has a single entry, and the other up to {MAX_ENTRIES}.",
            "sellers",
        )
    for field, _, shares in lists:
        checks.one_holder_each(sender, shares, field)
    named = Counter(share.member for share in command.buyers + command.sellers if share.member)
    if twice := [member for member, count in named.items() if count > 1]:
        raise Refusal("malformed", f"Member {twice[0]} may be named only once.", "sellers")
    return [(field, side, share) for field, side, shares in lists for share in shares]


def _check_parties(
    market: Market, sender: Sender, command: BlockReport, instrument: Instrument, product: Product
) -> None:
    for field, shares in (("buyers", command.buyers), ("sellers", command.sellers)):
        for code in (share.member for share in shares if share.member):
            member = market.members.get(code)
            if (
                member is None
                or not instrument.visible_to(code)
                or (member.arrangers is not None and sender.member not in member.arrangers)
            ):
                raise Refusal("unknown_member", f"No member {code} takes block reports from you.", field)
    for buyer in command.buyers:
        for seller in command.sellers:
            if buyer.account and seller.account:
                checks.not_self_match(market, product, buyer.account, seller.account, "sellers")


def _entry(
    sender: Sender, command: BlockReport, instrument: Instrument, side: Side, share: Share
) -> BlockEntry:
    """Its legs are for its own quantity, so that they do not give away the whole block's."""
    own_legs = legs.for_notice(instrument, share.quantity, command.legs)
    if share.account is None:
        return BlockEntry(share.member or "", side, share.quantity, None, own_legs)
    party = Party(
        sender.member, share.account, sender.itm, command.id, "block", share.quantity, 0, command.codes()
    )
    return BlockEntry(sender.member, side, share.quantity, party, own_legs)


def _as_party(market: Market, sender: Sender, handle: str) -> tuple[Block, int]:
    """An entry with no account yet could be any client's, so a confined sender has no part in it."""
    block = waiting(market).get(handle)
    for index, entry in enumerate(block.entries if block else ()):
        if (
            block
            and entry.member == sender.member
            and sender.reaches((entry.party.account,) if entry.party else None)
        ):
            return block, index
    raise _unknown(handle)


def _unknown(handle: str) -> Refusal:
    return Refusal("unknown_block", f"No block of yours is waiting as {handle}.", "block")


def _commitments(block: Block) -> Iterator[Commitment]:
    for entry in block.entries:
        if entry.party is not None:
            yield Commitment(
                entry.party.account, block.report.symbol, entry.side, block.report.price, entry.quantity
            )


def _trade_if_approved(market: Market, block: Block) -> None:
    """One trade for each entry of the longer list, in its order."""
    terms = block.report
    buyers, sellers = (
        [entry.party for entry in block.entries if entry.side == side and entry.party]
        for side in ("buy", "sell")
    )
    if len(buyers) + len(sellers) < len(block.entries):
        return
    one_buyer = len(buyers) == 1
    (single,), many = (buyers, sellers) if one_buyer else (sellers, buyers)
    made = []
    for party in many:
        single, filled = (
            replace(single, filled=single.filled + party.quantity),
            replace(party, filled=party.quantity),
        )
        buy, sell = (single, filled) if one_buyer else (filled, single)
        made.append(
            trades.register(
                market,
                terms.symbol,
                buy,
                sell,
                terms.price,
                party.quantity,
                "block",
                "approved",
                int(terms.block),
                block.legs,
            )
        )
    _end(market, block, "traded", "traded")
    publication.schedule(market, market.product_of(terms.symbol), made)


def _end(
    market: Market, block: Block, outcome: BlockOutcome, cause: Cause, rejected_by: str | None = None
) -> None:
    terms = block.report
    for commitment in _commitments(block):
        market.reserve(commitment, commitment.lots, 0)
    del waiting(market)[terms.block]
    market.deadlines.clear(("block", terms.block, 0))
    market.events.append(
        BlockEnded(
            market.now_ns,
            terms.block,
            terms.symbol,
            terms.arranger,
            tuple(block.entries),
            outcome,
            cause,
            rejected_by,
        )
    )


def _end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    for block in list(waiting(market).values()):
        if covers(market.instruments[block.report.symbol]):
            _end(market, block, "cancelled", cause)


def _cancel_party(market: Market, stop: Stop) -> None:
    """A member that has yet to approve has nothing working, so stopping it leaves the block to lapse."""
    for block in list(waiting(market).values()):
        arranger = block.report.arranger
        parties = [
            Party(arranger.member, "", arranger.itm, arranger.id, "block", 0),
            *(entry.party for entry in block.entries),
        ]
        if any(party and stop.owned(party) for party in parties):
            _end(market, block, "cancelled", stop.cause)


def _trade_id(market: Market, handle: int | None) -> str:
    block = waiting(market)[str(handle)]
    block.trades += 1
    return handles.name("B", block.secret, block.trades)


FACILITY = Facility(
    code="block",
    label="Block",
    title="Negotiated block",
    public=False,
    trade_id=_trade_id,
    number_field="block",
    rules=records.BlockRules,
    state=Blocks,
    funded=lambda market: [
        each for block in waiting(market).values() for each in _commitments(block) if not block.product.test
    ],
    commands={BlockReport: report, BlockApprove: approve, BlockReject: reject, BlockWithdraw: withdraw},
    event_union=records.Events,
    deadlines={"block": lambda market, due: _end(market, waiting(market)[due.name], "lapsed", "expired")},
    end_auctions=_end_auctions,
    survives=("halt", "restart"),
    cancel_party=_cancel_party,
)
