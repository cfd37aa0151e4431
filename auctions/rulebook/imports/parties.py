"""The members, accounts and collateral files."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from django.db.models import F
from django.utils import timezone

from auctions.rulebook import usage
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.plans import Kind, Plan, field_of, only
from auctions.rulebook.imports.sheets import Values
from auctions.rulebook.models.venue import COLLATERAL_LIMITS
from participants.models import Account, Firm, Member
from participants.models.membership import FIRM_CODE_LENGTH

MEMBER_CODE_LENGTH = 2


def _lei(text: str) -> str:
    return "".join(text.split()).upper()


class Parties(Kind):
    model: Any

    def code_problems(self, code: str) -> Iterator[tuple[str, str]]:
        """Only a new code is held to the published shape, since a loaded scenario's need not have it."""
        try:
            Column(self.key[0], "text", field_of(self.model, "code")).check(code)
        except ValueError as error:
            yield self.key[0], str(error)

    def record(self, plan: Plan, writer: Writer, reason: str) -> None:
        """Write the history and the outbox rows that saving each record would have."""
        column = self.key[0]
        actions = {row[column]: "+" for row in plan.added} | {row[column]: "~" for row in plan.changed}
        history = [
            record | {"history_type": actions[record["code"]]}
            for record in self.model.objects.values().order_by()
            if record["code"] in actions
        ]
        writer.insert(
            self.model.history.model(history_date=timezone.now(), history_change_reason=reason), history
        )
        writer.publish(self.model.outbox_kind, list(actions))


class Members(Parties):
    name = "members"
    title = "Members"
    permission = "participants.add_member"
    model = Member
    key = ("code",)
    columns = (
        Column("code", "text", aliases=("member code", "member id", "member"), required=True),
        Column(
            "name",
            "text",
            field_of(Member, "name"),
            ("member name", "legal name", "company name"),
            doubtful="name",
        ),
        Column("lei", "text", field_of(Member, "lei"), ("legal entity identifier", "lei code"), meaning=_lei),
    )

    @cached_property
    def _lei_holders(self) -> dict[str, str]:
        return dict(Member.objects.exclude(lei="").values_list("lei", "code"))

    def stored(self) -> Iterable[Values]:
        return map(dict, Member.objects.values("id", "code", "name", "lei"))

    def defaults(self, given: Values) -> Values:
        return {"lei": ""}

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        if old is None:
            yield from self.code_problems(row["code"])
            if row["name"] is None:
                yield "name", "A new member needs its name."
        if row["lei"] and (holder := self._lei_holders.setdefault(row["lei"], row["code"])) != row["code"]:
            yield "lei", f"Member {holder} has this LEI."

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        writer.insert(Member(), only(plan.added, "code", "name", "lei"))
        writer.update(Member, only(plan.changed, "id", "name", "lei"))
        self.record(plan, writer, reason)


class Accounts(Parties):
    name = "accounts"
    title = "Accounts"
    permission = "participants.add_account"
    model = Account
    key = ("code",)
    columns = (
        Column(
            "code", "text", aliases=("account code", "account number", "account id", "account"), required=True
        ),
        Column("member", "text", aliases=("member code",)),
        Column(
            "type",
            "text",
            aliases=("account type", "kind"),
            choices={kind: kind for kind in Account.Kind.values},
        ),
        Column("name", "text", field_of(Account, "name"), ("account name",)),
    )

    @cached_property
    def _members(self) -> dict[str, int]:
        return dict(Member.objects.filter(retired=False).values_list("code", "id"))

    @cached_property
    def _retired_firms(self) -> set[tuple[str, str]]:
        return set(Firm.objects.filter(retired=True).values_list("member__code", "code"))

    def stored(self) -> Iterator[Values]:
        for pk, code, member, kind, name in Account.objects.values_list(
            "id", "code", "member__code", "kind", "name"
        ):
            yield {"id": pk, "code": code, "member": member, "type": kind, "name": name}

    def defaults(self, given: Values) -> Values:
        return {"member": given["code"][:MEMBER_CODE_LENGTH], "name": ""}

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        if old is not None:
            for name in ("member", "type"):
                if row[name] != old[name]:
                    yield name, f"The {name} of {row['code']} is {old[name]}, and cannot change."
            return
        yield from self.code_problems(row["code"])
        if row["member"] not in self._members:
            yield "member", f"There is no member {row['member'][:64]}. Import members first."
        elif not row["code"].startswith(row["member"]):
            yield "code", f"Start the code with the member's own, {row['member']}."
        elif (row["member"], firm := row["code"][:FIRM_CODE_LENGTH]) in self._retired_firms:
            yield "code", f"Firm {firm} has been retired."
        if row["type"] is None:
            yield "type", "A new account needs its type: client or house."

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        for row in plan.added:
            row |= {"member_id": self._members[row["member"]], "firm": row["code"][:FIRM_CODE_LENGTH]}
        missing = {(row["member_id"], row["firm"]) for row in plan.added} - self._firms().keys()
        writer.insert(Firm(), [{"member_id": member, "code": code} for member, code in sorted(missing)])
        firms = self._firms()
        for row in plan.added:
            row["firm_id"] = firms[row["member_id"], row["firm"]]
        writer.insert(Account(), only(plan.added, "code", "member_id", "firm_id", "name", kind="type"))
        writer.update(Account, only(plan.changed, "id", "name"))
        self.record(plan, writer, reason)

    def _firms(self) -> dict[tuple[int, str], int]:
        return {
            (member, code): pk for pk, member, code in Firm.objects.values_list("id", "member_id", "code")
        }


class CollateralFile(Parties):
    name = "collateral"
    title = "Opening collateral"
    permission = "rulebook.change_collateral"
    model = Account
    key = ("account",)
    columns = (
        Column(
            "account", "text", aliases=("account code", "account number", "account id", "code"), required=True
        ),
        Column("collateral", "number", COLLATERAL_LIMITS, ("amount", "balance"), required=True),
    )

    def stored(self) -> Iterable[Values]:
        return map(dict, Account.objects.values("id", "collateral", account=F("code")))

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        if old is None:
            yield "account", f"There is no account {row['account'][:64]}. Import accounts first."

    def finish(self, plan: Plan) -> None:
        plan.warn(
            "This changes the opening balance, and what has moved since is added to it. For new money, use a "
            "deposit. Collateral has moved in",
            usage.current().moved_accounts.intersection(row["account"] for row in plan.changed),
        )

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        writer.update(Account, only(plan.changed, "id", "collateral"))
        self.record(plan, writer, reason)
