"""Members, users and keys for tests."""

from decimal import Decimal
from itertools import count

from allauth.mfa.totp.internal.auth import TOTP, format_hotp_value, hotp_value, yield_hotp_counters_from_time
from django.contrib.auth.models import Group
from django.test import Client

from auctions.operator import keys as staff_keys
from participants import keys
from participants.models import Account, Certification, Itm, Member, User

PASSWORD = "a long test password"
TOTP_SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"

# In letters, because a page shows its user's address, and a number in that could pass for a hidden price.
_suffixes = (f"{number:04}".translate(str.maketrans("0123456789", "bgjkpqvwxz")) for number in count(1))


def make_member(code="M1", *, certified=True, lp=False, collateral=0):
    """As in a scenario file: ITMs M1A and M1B, client account M100001 and house account M100002."""
    member = Member.objects.create(code=code, name=f"Member {code}")
    for suffix, kind in (("00001", "client"), ("00002", "house")):
        Account.objects.create(
            member=member,
            code=code + suffix,
            kind=kind,
            collateral=Decimal(collateral),
            lp=lp and kind == "house",
        )
    for letter in "AB":
        itm = Itm.objects.create(member=member, code=code + letter, throttle_per_second=None)
        for role in Certification.Role.values if certified else ():
            Certification.objects.create(itm=itm, role=role, status="passed")
    return member


def make_user(member, role="trader", *, email=None, itms=None, accounts=None, confined=False):
    """`member` is a Member or its code; `itms` (default: all) and `accounts` (default: all) are codes."""
    if isinstance(member, str):
        member = Member.objects.get(code=member)
    user = User.objects.create_user(
        email or f"{role}{next(_suffixes)}@{member.code}.example",
        PASSWORD,
        member=member,
        role=role,
        scope="confined" if confined else "all" if accounts is None else "tied",
    )
    user.itms.set(member.itms.all() if itms is None else member.itms.filter(code__in=itms))
    user.accounts.set(member.accounts.filter(code__in=accounts or ()))
    return user


def make_staff(*groups, email=None, totp=True):
    """In the named groups; a superuser if there are none."""
    email = email or f"staff{next(_suffixes)}@venue.example"
    user = User.objects.create_user(email, PASSWORD, is_staff=True, is_superuser=not groups)
    user.groups.set([Group.objects.get_or_create(name=name)[0] for name in groups])
    if totp:
        TOTP.activate(user, TOTP_SECRET)
    return user


def totp_code(secret=TOTP_SECRET):
    counters = sorted(yield_hotp_counters_from_time())
    return format_hotp_value(hotp_value(secret, counters[len(counters) // 2]))


def make_key(itm, *, read_only=False, office="", accounts=None):
    """The key itself. `itm` is an Itm or its code; `accounts` are the codes to which it is confined."""
    if isinstance(itm, str):
        itm = Itm.objects.get(code=itm)
    confined_to = None if accounts is None else Account.objects.filter(code__in=accounts)
    return keys.issue(itm, read_only=read_only, office=office, accounts=confined_to)[1]


def make_staff_key(*scopes, holder=None):
    """The key itself. By default it has every scope, and a superuser of its own."""
    return staff_keys.issue(holder or make_staff(), "A system", scopes or staff_keys.SCOPES, 30)[1]


def client_for(user):
    client = Client()
    client.force_login(user)
    return client
