"""Fills the demo's database. It only adds what is missing, so a visitor's changes outlive a restart."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import Group
from django.db import transaction
from django.utils import timezone

from auctions.pricing import supply
from auctions.pricing.models import UnderlyingPrice
from auctions.rulebook import presets, setups
from auctions.rulebook.models import Instrument, Product, VenueSettings
from participants import access, applications
from participants.models import AccountScope, Application, Certification, LpTerms, Member, User
from venue.demo import catalogue
from venue.demo.firms import APPLICANT, APPLICANT_USER, MEMBERS, USERS, DemoMember, DemoUser

COLLATERAL = Decimal(50_000_000)
# Robots never hedge, so their positions wander far.
ROBOT_COLLATERAL = Decimal(100_000_000_000)


@transaction.atomic
def seed(today: date) -> None:
    _list_contracts(today)
    for house in MEMBERS:
        if not Member.objects.filter(code=house.code).exists():
            _admit(house)
    for part in USERS:
        if not User.objects.filter(email=part.email).exists():
            _enrol(part)
    if not Application.objects.exists():
        _apply()


def _list_contracts(today: date) -> None:
    products = set(Product.objects.values_list("code", flat=True))
    if not products:
        VenueSettings.objects.update_or_create(pk=1, defaults={"rates": catalogue.EXCHANGE_RATES})
    for listing in catalogue.LISTINGS:
        if listing.code not in products:
            presets.create_product(
                listing.preset,
                code=listing.code,
                underlying=listing.code,
                name=listing.name,
                **catalogue.BLOCKS | listing.values,
            )
    symbols = set(Instrument.objects.values_list("symbol", flat=True))
    setups.store_definitions(each for each in catalogue.instruments(today) if each.symbol not in symbols)
    priced = set(UnderlyingPrice.objects.values_list("underlying", flat=True))
    for listing in catalogue.LISTINGS:
        if listing.strikes and listing.code not in priced:
            supply.set_price(listing.code, listing.level, author="The demo")


def _admit(house: DemoMember) -> None:
    member = Member.objects.create(code=house.code, name=house.name, robot=house.robot)
    collateral = ROBOT_COLLATERAL if house.robot else COLLATERAL
    roles = [role for role in Certification.Role.values if house.certified_provider or role != "rfs_provider"]
    # The market maker opens every book at once, which the default throttle would cut short.
    throttle = {"throttle_per_second": None} if house.robot else {}
    for code, name in zip(house.itms, ("Options desk", "Futures desk"), strict=True):
        itm = member.itms.create(code=code, name=name, **throttle)
        Certification.objects.bulk_create(
            Certification(itm=itm, role=role, status=Certification.Status.PASSED, passed_at=timezone.now())
            for role in roles
        )
    member.accounts.create(code=house.client_account, name="Client", kind="client", collateral=collateral)
    member.accounts.create(
        code=house.house_account, name="Own trading", kind="house", collateral=collateral, lp=house.lp
    )


def _enrol(part: DemoUser) -> None:
    """With no password: the demo's page is the only way in."""
    name = f"Demo {part.title}"
    if part.house is None:
        user = User.objects.create_user(part.email, name=name, is_staff=True)
        user.groups.set(Group.objects.filter(name=part.role))
        return
    member = Member.objects.get(code=part.house.code)
    scope = AccountScope.CONFINED if part.confined else AccountScope.ALL
    user = User.objects.create_user(part.email, name=name, member=member, role=part.role, scope=scope)
    if part.role == "trader":
        user.itms.set(member.itms.all())
    if part.confined:
        user.accounts.set(member.accounts.filter(code=part.house.client_account))


def _apply() -> None:
    if applicant := access.of_user(User.objects.get(email=APPLICANT_USER.email)):
        applications.open_application(
            applicant,
            APPLICANT.house_account,
            submit=True,
            contact_name="Futures desk",
            contact_email=APPLICANT_USER.email,
            underlyings="Si, BR",
            quoting=Application.Quoting.AUTOMATED,
            terms_version=LpTerms.current().version,
        )
