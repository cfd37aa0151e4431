"""The interventions. Each returns a sentence on what it did, or raises `NotAllowed` and changes nothing."""

from typing import Literal, NamedTuple

from django.db import transaction

from auctions.clearing import trade_cancellation
from auctions.engine import penalties
from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.events import MarketScope, PartyScope
from auctions.engine.inputs import Halt, Instruction, KillSwitch, LiftPenalty
from auctions.rulebook.models import Instrument, Product
from auctions.sequencer.gateway import current
from participants import outbox
from participants.errors import NotAllowed
from participants.models import Account, Itm, Member
from participants.notifications import notify

Party = Member | Itm | Account
PARTIES: dict[PartyScope, type[Party]] = {"member": Member, "itm": Itm, "account": Account}
STAFF: Literal["staff"] = "staff"


class Done(NamedTuple):
    target: str
    sentence: str


def set_halt(scope: MarketScope, code: str, *, halted: bool, author: str, reason: str) -> Done:
    code = _listed(scope, code)
    place = code or "the whole venue"
    if halted == current().read(lambda engine: (scope, code) in engine.market.halts):
        raise NotAllowed("unchanged", f"There is {'already a' if halted else 'no'} halt on {place}.")
    _instruct(Halt(scope, code, halted, author, reason))
    return Done(code or "The whole venue", f"The halt on {place} is {'in force' if halted else 'lifted'}.")


def set_kill_switch(scope: PartyScope, code: str, *, engaged: bool, author: str, reason: str) -> Done:
    party = _party(scope, code)
    held_by = current().read(lambda engine: engine.market.kill_switches.get((scope, party.code)))
    # Staff may take over a member's own switch, so that the member cannot release it.
    if held_by == (STAFF if engaged else None):
        raise NotAllowed(
            "unchanged", f"The kill switch of {party.code} is {'already' if engaged else 'not'} engaged."
        )
    _instruct(KillSwitch(scope, party.code, engaged, STAFF, author, reason))
    done = f"The exchange has {'engaged' if engaged else 'released'} the kill switch of {party.code}"
    _notify(party, done, reason)
    return Done(party.code, f"{done}.")


@transaction.atomic
def set_suspension(scope: PartyScope, code: str, *, suspended: bool, author: str, reason: str) -> Done:
    """Suspension is reference data, so the party's own history keeps the author and the reason."""
    party = _party(scope, code)
    if party.suspended == suspended:
        raise NotAllowed("unchanged", f"{party.code} is {'already' if suspended else 'not'} suspended.")
    party.suspended = suspended
    party.save_with_reason(reason, ["suspended"])
    done = f"The exchange has {'suspended' if suspended else 'reinstated'} {party.code}"
    _notify(party, done, reason)
    outbox.publish_on_commit()
    return Done(party.code, f"{done}.")


def lift_penalty(code: str, points: int, *, author: str, reason: str) -> Done:
    """`code` is an account's, or that of a member whose accounts share their points."""
    is_member = Member.objects.filter(code=code.upper()).exists()
    party = _party("member" if is_member else "account", code)

    def held(engine: Engine) -> dict[str, int]:
        market = engine.market
        holders = [party.code] if is_member else penalties.holders(market, party.code)
        return {holder: market.penalties[holder].points for holder in holders if holder in market.penalties}

    levels = current().read(held)
    if not levels:
        raise NotAllowed("unknown_target", f"{party.code} is not under a penalty.")
    if points > (level := max(levels.values())):
        raise NotAllowed("bad_points", f"{party.code} is at level {level}. Lifting cannot raise that.")
    _instruct(LiftPenalty(party.code, author, reason, points))
    if not isinstance(party, Member) and party.member.code in levels:
        party = party.member
    done = f"The exchange has lifted the penalty of {party.code}, which is now at level {points}"
    _notify(party, done, reason)
    return Done(party.code, f"{done}.")


def cancel_trade(code: str, *, author: str, reason: str) -> Done:
    trade = trade_cancellation.cancel_trade(code, author=author, reason=reason)
    return Done(trade.trade, f"Trade {trade.trade} is cancelled, and both parties have been told.")


def _instruct(item: Instruction) -> None:
    answer = current().ask_sync(item)
    if isinstance(answer, Reject):
        raise NotAllowed(answer.reason, answer.message)


def _listed(scope: MarketScope, code: str) -> str:
    """The code as it is listed, in whatever case it was typed."""
    if scope == "venue":
        return ""
    model, column = (Product, "code") if scope == "product" else (Instrument, "symbol")
    codes = list(model._default_manager.filter(**{f"{column}__iexact": code}).values_list(column, flat=True))
    if not codes:
        raise NotAllowed("unknown_symbol", f"There is no {scope} {code}.")
    return codes[0] if len(codes) == 1 else code


def _party(scope: PartyScope, code: str) -> Party:
    model = PARTIES[scope]
    parties = model._default_manager.filter(retired=False)
    party = parties.filter(code=code).first() or parties.filter(code=code.upper()).first()
    if party is None:
        raise NotAllowed("unknown_target", f"There is no {model._meta.verbose_name} {code}.")
    return party


def _notify(party: Party, subject: str, reason: str) -> None:
    member = party if isinstance(party, Member) else party.member
    notify(member, subject, reason, account=party.code if isinstance(party, Account) else None)
