"""Whether a standing response is answering, and if not, why not."""

from collections.abc import Sequence
from typing import Literal
from uuid import UUID

from msgspec import Struct

from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.pricing import live
from auctions.sequencer.gateway import current
from auctions.standing import instructions
from auctions.standing.models import StandingResponse

State = Literal["answering", "paused", "stopped"]


class Status(Struct, frozen=True):
    """`paused` resumes by itself. `answering` has a `reason` if some of the symbols are paused."""

    state: State
    reason: str = ""


def statuses(rows: Sequence[StandingResponse], used: dict[UUID, int]) -> dict[UUID, Status]:
    """`rows` are one member's, with their ITMs and accounts selected. `used` is from `used_today`."""
    if not rows:
        return {}
    if any(row.mark_ticks is not None for row in rows):
        live.marks()
    member = rows[0].itm.member
    in_force = set(instructions.in_force().filter(itm__member=member).values_list("pk", flat=True))

    def read(view: View) -> dict[UUID, Status]:
        return {row.id: _status(view, row, row.id in in_force, used[row.id]) for row in rows}

    return current().view(Viewer(member.code), read)


def obstacle(view: View, instruction: StandingResponse, symbol: str) -> str | None:
    """Return why the market would now refuse, or the instruction forbid, any response in `symbol`."""
    if problem := instructions.unfit(view, symbol):
        return problem
    itm = next((each for each in view.itms() if each.itm == instruction.itm.code), None)
    account = view.account(instruction.account.code)
    if itm is None or itm.suspended:
        return f"{instruction.itm} is stopped."
    if account is None or account.suspended:
        return f"{instruction.account} is stopped."
    listed = view.instrument(symbol)
    product = view.product(listed.product) if listed else None
    assert product is not None
    needs_certification = "rfc_responder" in view.policy().certification_required and not product.test
    if needs_certification and "rfc_responder" not in itm.certified:
        return f"{instruction.itm} is not certified as an RFC responder."
    if any(
        each.frozen and (each.account, each.product) == (account.account, product.code)
        for each in view.protections()
    ):
        return f"Market-maker protection has tripped in {product.code}."
    if instruction.reference_ticks is not None and view.reference_price(symbol) is None:
        return f"{symbol} has no reference price."
    if instruction.mark_ticks is not None and listed and live.latest().of(listed) is None:
        return f"{symbol} has no mark."
    return None


def _status(view: View, instruction: StandingResponse, in_force: bool, used: int) -> Status:
    for party in (instruction.itm, instruction.account):
        if party.retired:
            return Status("stopped", f"{party} has been retired.")
    if not instruction.active:
        return Status("stopped")
    obstacles = [obstacle(view, instruction, symbol) for symbol in instruction.symbols]
    reason = " ".join(dict.fromkeys(filter(None, obstacles)))
    if all(obstacles):
        return Status("paused", reason)
    if not in_force:
        return Status("paused", "Whoever set it may no longer trade. Save it again to take it over.")
    if used >= instruction.daily_limit:
        return Status("paused", "Its daily limit is used up.")
    return Status("answering", reason)
