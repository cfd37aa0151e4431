"""Negotiated blocks in the portal: the arranger's ticket and card, and each party's card."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from auctions.engine.commands import LegPrice, Side
from auctions.engine.records import block as c
from auctions.feeds.explain.block import OUTCOMES
from auctions.feeds.explain.wording import lots
from auctions.feeds.messages import block as m
from auctions.feeds.messages.common import Fill
from auctions.feeds.view import View
from auctions.portal.facilities.base import Card, CardSet, Key, PortalFacility, Ticket
from auctions.portal.market import Listing
from auctions.portal.tickets import warnings
from auctions.portal.tickets.base import CommandForm, Fields, account_field, text_field
from auctions.portal.tickets.numbers import PriceField, QuantityField
from auctions.portal.tickets.strategies import AgreedPriceForm
from auctions.portal.tickets.warnings import Offer

ROWS = range(1, c.MAX_ENTRIES + 1)
DAY_MS = 86_400_000
_TIME = re.compile(r"([01]?\d|2[0-3])[:.]?([0-5]\d)(?:[:.]([0-5]\d))?", re.ASCII)


class ReportForm(AgreedPriceForm):
    """One `party` on one `side`, against the rows. Each is an own account's code, or another member's."""

    reviewed = True
    facility = "block"
    symbol = text_field()
    price = PriceField()
    side = forms.ChoiceField(choices=[("buy", "Buy"), ("sell", "Sell")])
    party = text_field("Enter one of your accounts, or another member's code.")
    agreed_at_ms = text_field(required=False)

    def add_fields(self) -> None:
        super().add_fields()
        for row in ROWS:
            self.fields[f"party{row}"] = text_field(required=False)
            self.fields[f"quantity{row}"] = QuantityField(required=False)

    def consult(self, view: View) -> None:
        typed = (self.data.get(name, "").strip().upper() for name in self.fields if name.startswith("party"))
        self.own_accounts = {code for code in typed if view.account(code)}
        self.member, self.now_ms = view.viewer.member, view.now_ms

    def clean_agreed_at_ms(self) -> int | None:
        if not (typed := self.cleaned_data["agreed_at_ms"]):
            return None
        if not (time := _TIME.fullmatch(typed)):
            raise ValidationError("Enter a UTC time such as 14:05 or 14:05:30, or leave it blank for now.")
        hours, minutes, seconds = (int(part or 0) for part in time.groups())
        at_ms = self.now_ms - self.now_ms % DAY_MS + ((hours * 60 + minutes) * 60 + seconds) * 1000
        # Just after midnight, 23:58 was yesterday.
        if at_ms - self.now_ms > DAY_MS * 3 // 4:
            return at_ms - DAY_MS
        if at_ms > self.now_ms:
            raise ValidationError("That is in the future. Times are in UTC, as on the clock below.")
        return at_ms

    def clean(self) -> None:
        super().clean()
        self.many = [share for row in ROWS if (share := self._row(row))]
        if not self.many and self.errors.keys().isdisjoint(("party1", "quantity1")):
            self.add_error("party1", "Enter who takes the other side, and for how many lots.")
        self.quantity = sum(share["quantity"] for share in self.many)
        self.one = self._share("party", self.cleaned_data.pop("party", ""), self.quantity)
        self.own_side = self.cleaned_data.pop("side", "buy")

    def _row(self, row: int) -> Fields | None:
        party, quantity = f"party{row}", f"quantity{row}"
        code, amount = self.cleaned_data.pop(party, ""), self.cleaned_data.pop(quantity, None)
        if party in self.errors or quantity in self.errors:
            return None
        if code and amount:
            return self._share(party, code, amount)
        if code or amount:
            self.add_error(quantity if code else party, "Each row needs an account or member, and its lots.")
        return None

    def _share(self, field: str, typed: str, quantity: int) -> Fields:
        code = typed.upper()
        if code == self.member:
            self.add_error(field, f"{code} is your own member. Name one of its accounts.")
        return {"account" if code in self.own_accounts else "member": code, "quantity": quantity}

    def entries(self) -> dict[Side, list[Fields]]:
        if self.own_side == "buy":
            return {"buy": [self.one], "sell": self.many}
        return {"buy": self.many, "sell": [self.one]}

    def command(self) -> Fields:
        entries = self.entries()
        parties = {"buyers": entries["buy"], "sellers": entries["sell"]}
        return super().command() | parties | self.stated(self.leg_prices, self.quantity)

    def offers(self) -> list[Offer]:
        return [
            Offer(share["account"], side, self.typed_price(), share["quantity"])
            for side, shares in self.entries().items()
            for share in shares
            if "account" in share
        ]

    def warnings(self, view: View, listing: Listing) -> list[str]:
        """The arranger may be on neither side, so the terms are tested apart from its accounts."""
        whole = [Offer("", "buy", self.typed_price(), self.quantity)]
        found = warnings.of_terms(view, listing, whole, self.stated_prices(), in_parts=False)
        if rules := listing.product.block:
            if any(share["quantity"] < rules.min_volume for share in self.many):
                found.append(f"{warnings.REFUSED} Each party needs at least {lots(rules.min_volume)}.")
            agreed_ms = self.cleaned_data.get("agreed_at_ms") or view.now_ms
            if view.now_ms > agreed_ms and view.now_ms >= agreed_ms + rules.report_within_ms:
                found.append("This report is late. The venue will take it, and flag it for surveillance.")
        return found + warnings.of_collateral(view, listing, self.offers())

    def placeholders(self) -> dict[str, Decimal]:
        return super().placeholders() | ({"total": Decimal(self.quantity)} if self.quantity else {})

    def review_context(self, view: View) -> dict[str, Any]:
        terms = (self.cleaned_data["symbol"], self.cleaned_data["price"], self.quantity)
        reports = (each for each in view.auctions() if isinstance(each, m.BlockReported))
        return super().review_context(view) | {
            "quantity": self.quantity,
            "awaited": [share["member"] for share in (self.one, *self.many) if "member" in share],
            "repeated": any((each.symbol, each.price, each.quantity) == terms for each in reports),
        }


class InBlockForm(CommandForm):
    block = text_field()


class ApproveForm(InBlockForm):
    reviewed = True
    account = account_field()

    def consult(self, view: View) -> None:
        alleged = (each for each in view.auctions() if isinstance(each, m.BlockAlleged))
        self.alleged = next((each for each in alleged if each.block == self.data.get("block")), None)
        # Of a block that has gone there is nothing to review, and the venue says why.
        self.reviewed = self.alleged is not None

    def offers(self) -> list[Offer]:
        block, account = self.alleged, self.cleaned_data.get("account")
        return [Offer(account, block.side, block.price, block.quantity)] if block and account else []

    def warnings(self, view: View, listing: Listing) -> list[str]:
        """The collars do not stop an approval, but whoever approves should know."""
        found = warnings.of_collateral(view, listing, self.offers())
        if block := self.alleged:
            stated = tuple(LegPrice(leg.symbol, leg.price, 0) for leg in block.legs if leg.price is not None)
            whole = stated if len(stated) == len(block.legs) else ()
            if moved := view.refusal_of_terms(block.symbol, block.price, 0, whole, in_parts=False):
                found.append(f"The market has moved since the report. {moved.message}")
        return found

    def review_context(self, view: View) -> dict[str, Any]:
        return {"alleged": self.alleged}


class ArrangerCard(Card, frozen=True, kw_only=True):
    template = "block_reported"
    facility = "block"

    report: m.BlockReported
    # The other members that have approved.
    approved: frozenset[str] = frozenset()
    rejected_by: str | None = None

    @property
    def awaited(self) -> int:
        return sum(not each.account and each.member not in self.approved for each in self.report.entries)


class PartyCard(Card, frozen=True, kw_only=True):
    template = "block_alleged"
    facility = "block"

    alleged: m.BlockAlleged
    approved_for: str | None = None

    @property
    def account(self) -> str | None:
        return self.approved_for


def _key(block: str | int | None) -> Key:
    return ("block", int(block or 0))


def _reported(cards: CardSet, report: m.BlockReported) -> None:
    cards.all[_key(report.block)] = ArrangerCard(
        symbol=report.symbol, since_ms=report.at_ms, number=int(report.block), own=True, report=report
    )


def _alleged(cards: CardSet, alleged: m.BlockAlleged) -> None:
    cards.all[_key(alleged.block)] = PartyCard(
        symbol=alleged.symbol, since_ms=alleged.at_ms, number=int(alleged.block), own=True, alleged=alleged
    )


def _approved(cards: CardSet, approval: m.BlockApproved) -> None:
    key = _key(approval.block)
    if isinstance(card := cards.all.get(key), ArrangerCard):
        cards.change(key, approved=card.approved | {approval.member})
    else:
        cards.change(key, approved_for=approval.account)


def _ended(cards: CardSet, ended: m.BlockEnded) -> None:
    if ended.rejected_by:
        cards.change(_key(ended.block), rejected_by=ended.rejected_by)
    cards.end(_key(ended.block), ended.at_ms, ended.outcome.capitalize())


def _alleged_alert(cards: CardSet, block: m.BlockAlleged) -> str:
    terms = f"{block.side} {lots(block.quantity)} of {block.symbol} at {block.price:f}"
    return f"Block to approve, from {block.arranger}: you {terms}"


def _ended_alert(cards: CardSet, ended: m.BlockEnded) -> str:
    card = cards.all.get(_key(ended.block))
    if card is None:
        return ""
    outcome = f"rejected by {ended.rejected_by}" if ended.rejected_by else OUTCOMES[ended.outcome].lower()
    for verb, quantity in (("bought", card.bought), ("sold", card.sold)):
        outcome += f", {verb} {lots(quantity)}" if quantity else ""
    return f"Block in {ended.symbol}: {outcome}"


PORTAL = PortalFacility(
    tab=lambda rules: "Block",
    key="b",
    ticket_context=lambda access: {"block_rows": ROWS},
    tickets={
        c.BlockReport: Ticket(ReportForm, "Block reported."),
        c.BlockApprove: Ticket(ApproveForm, "Block approved."),
        c.BlockReject: Ticket(InBlockForm, "Block rejected."),
        c.BlockWithdraw: Ticket(InBlockForm, "Block withdrawn."),
    },
    price_name="agreed price",
    role_names={"initiator": "Arranger", "responder": "Party"},
    cards={
        Fill: lambda cards, fill: cards.add_fill(_key(fill.auction), fill),
        m.BlockReported: _reported,
        m.BlockAlleged: _alleged,
        m.BlockApproved: _approved,
        m.BlockEnded: _ended,
    },
    funded=frozenset({m.BlockReported, m.BlockApproved, m.BlockEnded}),
    alerts={
        m.BlockAlleged: _alleged_alert,
        m.BlockApproved: lambda cards, approval: (
            "" if approval.account else f"{approval.member} approved the block in {approval.symbol}"
        ),
        m.BlockEnded: _ended_alert,
    },
)
