"""One of everything that a route can name. All of it is M1's, and none of it the client account's."""

from datetime import UTC, date, datetime
from decimal import Decimal

from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.contrib import admin
from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.contenttypes.models import ContentType
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.certification.runs import start_run
from auctions.clearing import days, follower, runs, transfers
from auctions.clearing.models import Allocation, JobRun, PriceReview
from auctions.engine.answers import Ack
from auctions.engine.reference import Instrument, Leg, Product, RfcRules, RfsRules
from auctions.operator import keys as staff_keys
from auctions.pricing import supply
from auctions.pricing.models import SuppliedVolatility
from auctions.rulebook import changes, models
from auctions.rulebook.setups import store_definitions
from auctions.standing import instructions
from participants import access, applications, attachments, keys, users
from participants.models import Account, Application, Itm, LpTerms, User
from tests.support.people import TOTP_SECRET, make_key, make_member, make_staff, make_user
from venue.console import roles
from venue.models import Finding

# Names that M1 alone may look up; and what must never be shown to an outsider, or to M1's client.
OWNED = ("account", "apikey", "application", "firm", "itm", "run", "standing", "stream", "user")
OWNED += ("account_code", "firm_code", "itm_code", "fills", "moved")
SECRETS = {"outsider": ("M10000", "M1B"), "client": ("M100002",)}

EXPIRY = date(2099, 9, 18)
LISTED = (
    Product("FUT", "XYZ", Decimal(1), rfc=RfcRules(), rfs=RfsRules(min_volume=1)),
    Instrument("Sep", "FUT", "future", EXPIRY, reference_price=Decimal(90)),
    Instrument("Dec", "FUT", "future", EXPIRY),
    Instrument("Sep/Dec", "FUT", "strategy", EXPIRY, legs=(Leg("Dec", 1), Leg("Sep", -1))),
)


def build(venue):
    """Returns the value of each name in a route."""
    store_definitions(LISTED)
    member = make_member("M1")
    make_member("M2", lp=True)
    make_member("M3")
    venue.publish()
    owner = access.of_user(make_user(member, "administrator"))
    itm = Itm.objects.get(code="M1B")
    application = applications.open_application(owner, "M100002", submit=True)
    terms = {"side": "buy", "max_quantity": 1, "limit_price": Decimal(1), "daily_limit": 1}
    invited = User(email="invited@m1.example", member=member, role="risk")
    named = {
        "account": application.account,
        "apikey": keys.issue(itm)[0],
        "attachment": attachments.attach(application, owner, SimpleUploadedFile("a.txt", b"Text")),
        "application_type": ContentType.objects.get_for_model(Application),
        "finding": Finding.objects.create(kind="wash_trade", day=days.today(), member="M1"),
        "firm": application.account.firm,
        "itm": itm,
        "lp_account": Account.objects.get(code="M200002"),
        "minimumvolume": models.MinimumVolume.objects.get(underlying="Si"),
        "run": start_run(itm, "rfc_initiator"),
        "staffuser": make_staff(roles.AUDITOR),
        "standing": instructions.save(owner, itm="M1B", account="M100002", symbols=["Sep"], **terms),
        "strategy": models.Instrument.objects.get(symbol="Sep/Dec"),
        "user": make_user(member),
    }
    named["staffkey"] = staff_keys.issue(make_staff(), "A system", ["clearing"], 1)[0]
    models.VenueSettings.objects.update_or_create(pk=1, defaults={"tape_public": True})
    stream = _trade(venue)
    _fill_the_console(named["staffuser"])
    for model in admin.site._registry:
        if model._meta.model_name not in (*named, "feecharge", "margincall", "reportday"):
            named[model._meta.model_name] = model._default_manager.order_by("pk")[0]
    for name in ("member", "account", "itm", "certification"):
        named[f"{name}_version"] = named[name].history.first()
    return {name: row.pk for name, row in named.items()} | {
        **{f"{name}_code": named[name].code for name in ("firm", "account", "itm")},
        "day": days.today(),
        "invitation": users.invite(invited, author="Someone").split("/")[-2],
        "stream": stream,
        "month": f"{days.today():%Y-%m}",
        "fills": "itm=M1B&target=asked&account=M100002&side=buy",
        "moved": Allocation.objects.get().allocation,
    }


def _trade(venue):
    def send(itm, kind, **fields):
        answer = venue.send(itm, type=kind, **fields)
        assert isinstance(answer, Ack), answer
        return answer

    house = {"symbol": "Sep", "account": "M100002", "quantity": 5}
    send("M1B", "order", side="buy", price="80", **house)
    stream = send("M1B", "rfs_open", id="asked", direction="buy", duration_ms=None, **house).stream
    for answer in ("rfs_decline", "rfs_confirm"):
        send("M2A", "rfs_quote", stream=stream, account="M200002", ask="100")
        send("M1B", "rfs_accept", stream=stream, price="100")
        send("M2A", answer, stream=stream, account="M200002")
    kept = [{"account": "M100002", "quantity": 1}]
    send("M1B", "allocate", target="asked", account="M100002", side="buy", to=kept)
    follower.catch_up()
    runs.clear("intraday")
    return stream


def _fill_the_console(staff):
    LogEntry.objects.create(user=staff, action_flag=CHANGE)
    LpTerms.objects.create(version="2", text="Terms")
    models.Calendar.objects.create(name="Hours")
    models.Instrument.objects.get(symbol="Dec").supplied_prices.create(day=days.today(), price=Decimal(1))
    supply.set_price("XYZ", Decimal(90), author="Someone")
    point = {"expiry": EXPIRY, "strike": Decimal(90), "volatility": Decimal("0.3"), "supplied_at": days.now()}
    SuppliedVolatility.objects.create(product=models.Product.objects.get(code="FUT"), **point)
    JobRun.objects.create(task="job")
    transfers.request(
        Account.objects.get(code="M100002"), "deposit", Decimal(1), author="Someone", reason="Why"
    )
    PriceReview.objects.create(day=days.today(), symbol="Sep", kind="final", created_at=days.now())
    models.ImportJob.objects.create(kind="instruments", file_name="a.csv", content=b"", status="refused")
    product = models.Product.objects.get(code="FUT")
    product.name = "Renamed"
    changes.propose(product, author="Someone", reason="Why", effective_at=datetime(2099, 1, 1, tzinfo=UTC))


def member_users():
    people = {role: make_user("M1", role) for role in ("administrator", "trader", "risk", "read_only")}
    people["client"] = make_user("M1", itms=["M1A"], accounts=["M100001"], confined=True)
    people["outsider"] = make_user("M3", "administrator")
    return _with_second_factor(people)


def staff_users():
    groups = {
        "operations": roles.OPERATIONS,
        "membership": roles.MEMBERSHIP,
        "surveillance": roles.SURVEILLANCE,
        "auditor": roles.AUDITOR,
    }
    people = {name: make_staff(group, totp=False) for name, group in groups.items()} | {
        "superuser": make_staff(totp=False)
    }
    return _with_second_factor(people)


def member_keys():
    return {
        "administrator": make_key("M1B", office="administrator"),
        "trader": make_key("M1B"),
        "risk": make_key("M1B", office="risk"),
        "read_only": make_key("M1B", read_only=True),
        "client": make_key("M1A", accounts=["M100001"]),
        "outsider": make_key("M3A", office="administrator"),
    }


def _with_second_factor(people):
    for user in people.values():
        TOTP.activate(user, TOTP_SECRET)
        RecoveryCodes.activate(user)
    return people
