"""What membership settings do in the market: the wall, the default throttle, and who retired a party."""

import io
import zipfile

import pytest
from django.test import Client
from django.urls import reverse

from auctions.clearing import days, runs
from auctions.engine.events import OrderChanged
from auctions.rulebook.models import Product
from participants import access, retirement
from participants.errors import NotAllowed
from participants.models import Account, Certification, Itm, Member
from tests.portal.market import Market
from tests.support.people import client_for, make_key, make_staff, make_user

REQUEST = {"symbol": "F1", "quantity": 50, "direction": "buy", "duration_ms": 30_000}


@pytest.fixture
def market(db, venue):
    return Market(venue)


def program(itm, **powers):
    return Client(headers={"Authorization": f"Bearer {make_key(itm, **powers)}"})


def post(client, path, **body):
    return client.post(f"/api/v1/{path}", body, content_type="application/json").json()


def set_wall(interface, walled):
    member, ticked = Member.objects.get(code="M2"), {"walled": "on"} if walled else {}
    if interface == "portal":
        client_for(make_user(member, "administrator")).post("/membership/settings/", ticked)
    elif interface == "console":
        page = reverse("admin:participants_member_change", args=[member.pk])
        client_for(make_staff()).post(page, {"name": member.name, "reason": "Asked."} | ticked)
    else:
        owner = program("M2A", office="administrator")
        answer = owner.patch("/api/v1/membership/", {"walled": walled}, content_type="application/json")
        assert answer.json()["walled"] == walled


@pytest.mark.parametrize("interface", ["portal", "console", "rest"])
def test_the_wall_reaches_the_engine_and_surveillance_hears_when_it_falls(interface, market, venue):
    surveillance = make_staff("Surveillance")
    for walled in (True, False):
        set_wall(interface, walled)
        venue.publish()
        assert venue.engine.market.members["M2"].walled == walled
    assert surveillance.notifications.get().subject == "The information wall of M2 is down"


@pytest.mark.parametrize("walled", [False, True], ids=["no wall", "wall"])
def test_the_house_reads_a_clients_stream_in_no_record(walled, market, venue):
    """M2's client asks twice. M2's own desk quotes in the first, and a rival's 151 is the best in both."""
    set_wall("rest", walled)
    venue.publish()
    client, house = program("M2B", accounts=["M200001"]), program("M2A")
    for number in (1, 2):
        assert (
            post(client, "commands/", type="rfs_open", id=f"SECRET{number}", account="M200001", **REQUEST)[
                "stream"
            ]
            == number
        )
        market.quote("M3", number, ask="151")
    market.quote("M2", 1, ask="159")
    venue.advance(30_000)
    market.send("M2", "rfs_open", account="M200002", **REQUEST)
    venue.advance(30_000)
    runs.clear("evening")
    day, desk = days.today(), client_for(make_user("M2"))

    def text(response):
        content = response.getvalue()
        if zipfile.is_zipfile(io.BytesIO(content)):
            archive = zipfile.ZipFile(io.BytesIO(content))
            content = b"".join(map(archive.read, archive.namelist()))
        return content.decode()

    lists = ["auctions/", "orders/?kind=request", f"reports/{day}/"]
    assert [("SECRET" in text(house.get(f"/api/v1/{path}"))) for path in lists] == [not walled] * 3
    assert all("SECRET" in text(client.get(f"/api/v1/{path}")) for path in lists)
    assert ("SECRET" in text(desk.get(f"/reports/{day}/download/"))) != walled
    assert ("M200001" in text(desk.get("/blotters/auctions/?format=csv"))) != walled

    quoted_in = house.get("/api/v1/auctions/rfs/1/").json()
    assert (quoted_in["role"], "at 151" in str(quoted_in) or "ask 151" in str(quoted_in)) == (
        ("provider", False) if walled else ("consumer", True)
    )
    for visitor, path in ((house, "/api/v1/auctions/rfs/2/"), (desk, "/auctions/rfs/2/")):
        assert visitor.get(path).status_code == (404 if walled else 200)
    assert house.get("/api/v1/auctions/rfs/3/").json()["role"] == "consumer"
    numbers = sorted(row["number"] for row in house.get("/api/v1/auctions/").json()["results"])
    assert numbers == ([1, 2] if walled else [1, 2, 3, 4])


def test_who_is_on_which_side_of_the_wall(market):
    set_wall("rest", True)
    client, both = ["M200001"], ["M200001", "M200002"]

    def side(role="trader", **scope):
        found = access.of_user(make_user("M2", role, **scope))
        return found.walled, found.confined

    assert [side(), side("administrator"), side("risk", accounts=client), side(accounts=both)] == [
        (True, False)
    ] * 4
    assert side(accounts=both, confined=True) == (True, True)
    assert side(accounts=client) == side("read_only", accounts=client, confined=True) == (False, True)


def test_a_new_itm_has_a_throttle_unless_it_was_loaded(market, venue):
    post(program("M1A", office="administrator"), "membership/itms/", code="M1C")
    client_for(make_user("M1", "administrator")).post("/membership/itms/new/", {"code": "M1D"})
    venue.publish()
    assert [venue.engine.market.itms[f"M1{each}"].throttle_per_second for each in "ACD"] == [None, 200, 200]
    assert 'value="200"' in client_for(make_staff()).get(reverse("admin:participants_itm_add")).text


@pytest.mark.parametrize("model", [Itm, Account])
@pytest.mark.parametrize(("by_member", "cause"), [(True, "retired"), (False, "withdrawn")])
def test_the_engine_is_told_who_retired_a_party(model, by_member, cause, market, venue):
    market.order("M2", "buy", 1, "1.00")
    retirement.retire(model.objects.get(code__in=["M2A", "M200002"]), author="Someone", by_member=by_member)
    venue.publish()
    last = list(venue.journal.entries())[-1]
    assert [event.cause for event in last.events if isinstance(event, OrderChanged)] == [cause]


def test_an_account_is_not_retired_while_a_commitment_could_leave_it_a_position(market, venue):
    for product in Product.objects.all():
        product.no_free_exit = True
        product.save()
    venue.publish()
    market.rfc(member="M4")
    stream = market.send(
        "M1", "rfs_open", account="M100001", speed_bump_ms=1000, auto_confirm=True, **REQUEST
    ).stream
    market.quote("M3", stream, ask="151")
    for code in ("M400001", "M400002", "M300002"):
        with pytest.raises(NotAllowed, match="may still trade"):
            retirement.retire(Account.objects.get(code=code), author="Someone", by_member=True)
    venue.advance(1001)
    assert retirement.obstacle(Account.objects.get(code="M300002")) is None


@pytest.mark.parametrize("confined", [False, True])
def test_certification_is_offered_only_to_those_who_may_open_it(confined, market, venue):
    Certification.objects.all().delete()
    venue.publish()
    user = client_for(make_user("M1", accounts=["M100001"], confined=confined))
    request = {
        "type": "rfs_open",
        "id": "W1",
        "itm": "M1A",
        "account": "M100001",
        "speed_bump_ms": 0,
    } | REQUEST
    refused = user.post("/trade/send/", request)
    assert 'data-reason="not_certified"' in refused.text
    offered = ['href="/certification/"' in page.text for page in (refused, user.get("/membership/itms/"))]
    assert offered == [user.get("/certification/").status_code == 200] * 2 == [not confined] * 2
