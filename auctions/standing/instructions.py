"""Setting, stopping and counting standing responses, for the portal and REST."""

from collections.abc import Iterable
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import F, Q, QuerySet

from auctions.clearing import days, follower
from auctions.clearing.models import Order
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.sequencer.gateway import current
from auctions.standing.models import StandingResponse
from participants.access import Access
from participants.models import AccountScope, ApiKey, Role, User

MOST_SYMBOLS = 50
MOST_PER_ITM = 50
SIGNATURE = ("user", "key", "author", "last_rejection")
PARTIES = ("itm", "account", "itm__member")


def visible_to(access: Access) -> QuerySet[StandingResponse]:
    rows = StandingResponse.objects.select_related("itm__member", "account")
    return access.restrict(rows, member="itm__member__code", account="account__code")


def in_force() -> QuerySet[StandingResponse]:
    """Those that are switched on, whose ITM and account are active, and whose author may trade on them."""
    users = User.objects.enabled()
    by_user = (
        Q(user__in=users)
        & (Q(user__role=Role.ADMINISTRATOR) | Q(user__role=Role.TRADER, user__itms=F("itm")))
        & (Q(user__scope=AccountScope.ALL) | Q(user__accounts=F("account")))
    )
    allowed = StandingResponse.objects.filter(by_user | Q(key__in=ApiKey.objects.usable()), active=True)
    usable = {f"{party}__{flag}": False for party in PARTIES for flag in ("retired", "suspended")}
    return StandingResponse.objects.filter(pk__in=allowed, **usable).select_related("itm__member", "account")


def may_change(access: Access, instruction: StandingResponse) -> bool:
    accounts = access.trading_accounts
    own_account = accounts is None or instruction.account.code in accounts
    return access.can_trade and instruction.itm.code in access.itms and own_account


def may_delete(access: Access, instruction: StandingResponse) -> bool:
    """A retired ITM is nobody's, so an administrator clears up after it."""
    return may_change(access, instruction) or access.can_administer


def save(
    access: Access, instruction: StandingResponse | None = None, *, itm: str, account: str, **terms: Any
) -> StandingResponse:
    """Create one, or change `instruction`. `terms` are the model's fields; errors are keyed by them."""
    if not access.can_trade or (instruction and not may_change(access, instruction)):
        raise PermissionDenied("Only a trader of that ITM and account can set its standing responses.")
    if itm not in access.itms:
        raise ValidationError({"itm": "That is not one of your ITMs."})
    if instruction and instruction.itm.code != itm:
        raise ValidationError({"itm": "A standing response keeps its ITM. Make a new one instead."})
    chosen = next((each for each in access.tradable_accounts() if each.code == account), None)
    if chosen is None:
        raise ValidationError({"account": "That is not one of your accounts."})
    if instruction is None:
        instruction = StandingResponse(itm=access.member.itms.get(code=itm))
        if StandingResponse.objects.filter(itm=instruction.itm).count() >= MOST_PER_ITM:
            raise ValidationError({"itm": f"An ITM may have {MOST_PER_ITM} at most. Delete one first."})
    instruction.account = chosen
    for name, value in terms.items():
        setattr(instruction, name, value)
    instruction.symbols = _checked_symbols(access, instruction.symbols)
    _sign(access, instruction)
    instruction.full_clean()
    # Only what was given, so that a stop or another edit made meanwhile is not undone.
    instruction.save(update_fields=None if instruction._state.adding else ["account", *terms, *SIGNATURE])
    return instruction


def switch(access: Access, instruction: StandingResponse, *, active: bool) -> None:
    """Any trader or risk officer who sees it may stop it; only its own traders may start it."""
    if not (may_change(access, instruction) if active else may_stop(access)):
        raise PermissionDenied("Your role does not allow that for this standing response.")
    instruction.active = active
    if active:
        if instruction.account.retired:
            raise ValidationError({"account": f"{instruction.account} has been retired. Choose another."})
        _sign(access, instruction)
    instruction.save(update_fields=["active", *(SIGNATURE if active else ())])


def stop_all(access: Access) -> int:
    if not may_stop(access):
        raise PermissionDenied("Only a trader, a risk officer or an administrator can stop these.")
    return visible_to(access).filter(active=True).update(active=False)


def delete(access: Access, instruction: StandingResponse) -> None:
    if not may_delete(access, instruction):
        raise PermissionDenied("Only a trader of that ITM and account can delete its standing responses.")
    instruction.delete()


def committed(status: str, quantity: int, filled: int) -> int:
    """What a response counts towards a daily limit: all of it while it works, and then what traded."""
    return quantity if status == "working" else filled


def responses_today(instructions: Iterable[StandingResponse]) -> dict[UUID, dict[str, int]]:
    """For each instruction, the lots that each of today's responses counts, by command id."""
    follower.catch_up()
    owners = {(each.itm.code, each.id_prefix): each.id for each in instructions}
    sent: dict[UUID, dict[str, int]] = {owner: {} for owner in owners.values()}
    rows = Order.objects.filter(
        itm__in={itm for itm, _ in owners}, day=days.today(), kind="response", reference__startswith="SR-"
    )
    for order in rows:
        if owner := owners.get((order.itm, order.reference.rstrip("0123456789"))):
            sent[owner][order.reference] = committed(order.status, order.quantity, order.filled)
    return sent


def used_today(instructions: Iterable[StandingResponse]) -> dict[UUID, int]:
    return {owner: sum(lots.values()) for owner, lots in responses_today(instructions).items()}


def may_stop(access: Access) -> bool:
    return access.can_trade or access.can_kill


def _sign(access: Access, instruction: StandingResponse) -> None:
    instruction.user, instruction.key, instruction.author = access.user, access.key, access.author
    instruction.last_rejection = ""


def _checked_symbols(access: Access, given: Iterable[str]) -> list[str]:
    symbols = list(dict.fromkeys(given))
    if not 0 < len(symbols) <= MOST_SYMBOLS:
        raise ValidationError({"symbols": f"Name 1 to {MOST_SYMBOLS} instruments."})
    viewer = Viewer.of(access)
    problems = current().view(viewer, lambda view: [unfit(view, symbol) for symbol in symbols])
    if any(problems):
        raise ValidationError({"symbols": [problem for problem in problems if problem]})
    return symbols


def unfit(view: View, symbol: str) -> str | None:
    """Return why RFCs in `symbol` cannot be answered automatically, if they cannot."""
    instrument = view.instrument(symbol)
    product = view.product(instrument.product) if instrument else None
    if product is None:
        return f"No instrument is listed as {symbol}."
    if product.rfc is None:
        return f"{symbol} has no RFCs."
    if not product.rfc.publish:
        return f"RFCs in {symbol} hide their price and size, so there is nothing to answer from."
    return None
