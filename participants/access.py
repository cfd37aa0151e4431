"""The permissions of a member's user or API key, and the view decorators that enforce them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase

from participants.models import Account, AccountScope, ApiKey, Itm, Member, Role, User

Rows = TypeVar("Rows", bound=QuerySet[Any])
View = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class Access:
    """What a user or key may see and do. It holds plain values, so the event loop can read it."""

    member: Member
    role: str
    # The ITMs from which it may send commands; for a key, its own, even if it only reads.
    itms: tuple[str, ...]
    # The only accounts that it may see, and that it may trade on. None: all of the member's.
    accounts: tuple[str, ...] | None
    trading_accounts: tuple[str, ...] | None
    user: User | None = None
    key: ApiKey | None = None
    # The member's information wall keeps its client accounts' streams from this user or key.
    walled: bool = False

    @property
    def author(self) -> str:
        """The user's address, or the key's ITM and prefix, for audit records."""
        return self.key.author if self.key else str(self.user)

    @property
    def person(self) -> User | None:
        """The user, or the key's holder."""
        return self.key.holder if self.key else self.user

    @property
    def confined(self) -> bool:
        return self.accounts is not None

    @property
    def can_trade(self) -> bool:
        return self.role in (Role.ADMINISTRATOR, Role.TRADER)

    @property
    def can_administer(self) -> bool:
        return self.role == Role.ADMINISTRATOR and not self.confined

    @property
    def can_kill(self) -> bool:
        """Whether it may use the member's kill switch."""
        return self.role in (Role.ADMINISTRATOR, Role.RISK) and not self.confined

    @property
    def can_apply(self) -> bool:
        """Whether it may make and answer LP applications, which bind the member to the LP terms."""
        return self.can_administer or (self.key is not None and self.can_trade and not self.confined)

    def restrict(self, rows: Rows, *, member: str = "member__code", account: str | None = None) -> Rows:
        """Filter `rows` to what it may see. `member` and `account` are the lookups of their codes."""
        rows = rows.filter(**{member: self.member.code})
        if account is not None and self.accounts is not None:
            rows = rows.filter(**{f"{account}__in": self.accounts})
        return rows

    def visible_accounts(self) -> QuerySet[Account]:
        """The accounts that it may see, including retired ones."""
        return self.restrict(Account.objects.all(), account="code")

    def visible_itms(self) -> QuerySet[Itm]:
        """The ITMs that it may see, including retired ones. If confined, only its own."""
        itms = self.member.itms.all()
        return itms.filter(code__in=self.itms) if self.confined else itms

    def tradable_accounts(self) -> QuerySet[Account]:
        accounts = self.visible_accounts().filter(retired=False)
        if self.trading_accounts is None:
            return accounts
        return accounts.filter(code__in=self.trading_accounts)


def _codes(records: QuerySet[Any]) -> tuple[str, ...]:
    return tuple(records.values_list("code", flat=True))


def _reaches_house(member: Member, accounts: tuple[str, ...] | None) -> bool:
    """The same test as the engine's `walls.hides`."""
    house = member.accounts.filter(kind=Account.Kind.HOUSE, retired=False)
    return accounts is None or house.filter(code__in=accounts).exists()


def of_user(user: AbstractBaseUser | AnonymousUser | None) -> Access | None:
    """Return the user's Access; None if anonymous, staff, or no longer allowed to sign in."""
    if not isinstance(user, User) or not user.is_active or user.member is None or user.member.retired:
        return None
    member = user.member
    itms = member.itms.filter(retired=False)
    if user.role == Role.TRADER:
        itms = itms.filter(users=user)
    elif user.role != Role.ADMINISTRATOR:
        itms = itms.none()
    chosen = None if user.scope == AccountScope.ALL else _codes(user.accounts.filter(member=member))
    # A trader who is tied to client accounts handles their streams, so stays on the clients' side of a wall.
    on_client_side = member.walled and user.role == Role.TRADER and not _reaches_house(member, chosen)
    seen = chosen if user.scope == AccountScope.CONFINED or on_client_side else None
    walled = member.walled and _reaches_house(member, seen)
    return Access(member, user.role, _codes(itms), seen, chosen, user=user, walled=walled)


def of_key(key: ApiKey) -> Access:
    chosen = _codes(key.accounts.all()) if key.confined else None
    office = Role.ADMINISTRATOR if key.office in ApiKey.ADMINISTERING else key.office
    role = office or (Role.READ_ONLY if key.read_only else Role.TRADER)
    member = key.itm.member
    walled = member.walled and _reaches_house(member, chosen)
    return Access(member, role, (key.itm.code,), chosen, chosen, key=key, walled=walled)


def find(request: HttpRequest) -> Access | None:
    if "_access" not in vars(request):
        vars(request)["_access"] = of_user(getattr(request, "user", None))
    return vars(request)["_access"]


def membership_ended(member: Member) -> str:
    return f"{member.name} is no longer a member of this venue. For its records, ask the venue's staff."


def of_request(request: HttpRequest) -> Access:
    access = find(request)
    if access is None:
        if member := getattr(request.user, "member", None):
            raise PermissionDenied(membership_ended(member))
        raise PermissionDenied("This page is for a member's users. Staff work in the console.")
    return access


def _guard(allowed: Callable[[Access], bool], refusal: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
            if not allowed(of_request(request)):
                raise PermissionDenied(refusal)
            return view(request, *args, **kwargs)

        return guarded

    return decorate


member_required = _guard(lambda access: True, "")
unconfined_required = _guard(lambda access: not access.confined, "This page concerns the whole member.")
trader_required = _guard(lambda access: access.can_trade, "Only a trader or an administrator can do this.")
risk_required = _guard(lambda access: access.can_kill, "Only a risk officer or an administrator can do this.")
administrator_required = _guard(
    lambda access: access.can_administer, "Only your member's administrator can do this."
)
