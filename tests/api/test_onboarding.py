"""Membership, LP applications and certification."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import MULTIPART_CONTENT

from participants import applications, attachments
from participants.models import Application, Certification
from participants.notifications import notify
from tests.api.clients import picked, refusal
from tests.support.people import make_staff

FORM = {
    "contact_name": "The desk",
    "contact_email": "desk@m1.example",
    "underlyings": "Si",
    "quoting": "automated",
}


@pytest.fixture
def applied(api):
    return f"lp-applications/{api().post('lp-applications/', {'account': 'M100002'}).json()['id']}/"


def upload(client, path, name="plan.pdf", content=b"%PDF-1.7"):
    body = {"file": SimpleUploadedFile(name, content)}
    return client.request("post", path + "attachments/", body, content_type=MULTIPART_CONTENT)


def test_an_account_alone_submits_an_application(api):
    response = api().post("lp-applications/", {"account": "M100002"})
    made = response.json()
    assert response.status_code == 201
    assert picked([made], "account", "status", "whose_move") == [("M100002", "submitted", "staff")]
    assert api("M1B").results("lp-applications/") == [made]
    assert api("M1B", read_only=True).get(f"lp-applications/{made['id']}/").json() == made | {"actions": []}


def test_who_and_what_cannot_apply(api, applied):
    for client, body, expected in (
        (api(), {"account": "M100002"}, (409, "application_open")),
        (api(), {"account": "M300002"}, (400, "unknown_account")),
        (api(), {"account": "NOBODY"}, (400, "unknown_account")),
        (api(), {}, (400, "malformed")),
        (api(), {"account": "M100001", "status": "approved"}, (400, "malformed")),
        (api("M2A"), {"account": "M200002"}, (409, "already_lp")),
        (api(accounts=["M100001"]), {"account": "M100001"}, (403, "not_permitted")),
    ):
        assert refusal(client.post("lp-applications/", body)) == expected, body
    assert Application.objects.count() == 1


def test_from_draft_to_approval(api):
    client, reviewer = api(), make_staff()
    draft = client.post("lp-applications/", {"account": "M100002", "submit": False}).json()
    path, application = f"lp-applications/{draft['id']}/", Application.objects.get()
    assert (draft["status"], draft["actions"], len(draft["missing"])) == ("draft", ["submit", "withdraw"], 4)
    version = client.get("lp-terms/").json()["version"]
    assert client.patch(path, FORM | {"terms_version": version}).json()["missing"] == []
    assert client.post(path + "actions/", {"action": "submit"}).json()["status"] == "submitted"
    assert refusal(client.post(path + "actions/", {"action": "approve"})) == (400, "malformed")
    assert refusal(client.post(path + "actions/", {"action": "submit"})) == (409, "forbidden_transition")

    applications.move(application, reviewer, "start_review")
    applications.comment(application, reviewer, "Between ourselves.", staff_only=True)
    applications.move(application, reviewer, "ask", "Which hours?")
    assert client.post(path + "comments/", {"text": "Checking."}).status_code == 201
    assert (
        client.post(path + "actions/", {"action": "answer", "text": "All."}).json()["status"] == "in_review"
    )
    applications.move(application, reviewer, "approve")

    assert picked([client.get(path).json()], "status", "lp_code") == [("approved", "LPM100002")]
    timeline = client.get(path + "timeline/")
    said = [(each["text"], each["by_staff"]) for each in timeline.json()["results"] if each["text"]]
    assert said == [("Which hours?", True), ("Checking.", False), ("All.", False)]
    assert reviewer.email.encode() not in timeline.content
    assert client.results("notifications/")[-1]["subject"].endswith("approved")


def test_attachments_go_up_come_down_as_downloads_and_are_bounded(api, applied):
    client = api()
    attached = upload(client, applied).json()
    assert client.results(applied + "attachments/") == [attached]
    path = f"{applied}attachments/{attached['id']}/"
    download = client.get(path)
    assert (download.getvalue(), download["Content-Disposition"]) == (
        b"%PDF-1.7",
        'attachment; filename="plan.pdf"',
    )
    assert refusal(upload(client, applied, "page.html")) == (400, "bad_attachment")
    assert refusal(upload(client, applied, content=bytes(2 * attachments.SIZE_LIMIT))) == (413, "too_large")
    assert client.request("delete", path).status_code == 204
    assert client.results(applied + "attachments/") == []


def test_another_members_application_is_not_there(api, applied):
    file = f"attachments/{upload(api(), applied).json()['id']}/"
    for stranger in (api("M3A"), api(accounts=["M100001"])):
        assert stranger.results("lp-applications/") == []
        for method, tail in (
            *(("get", tail) for tail in ("", "timeline/", "attachments/", file)),
            *(("post", tail) for tail in ("actions/", "comments/", "attachments/")),
            ("patch", ""),
            ("delete", file),
        ):
            assert refusal(stranger.request(method, applied + tail)) == (404, "not_found"), tail
    own = api("M3A").post("lp-applications/", {"account": "M300002"}).json()["id"]
    assert refusal(api("M3A").get(f"lp-applications/{own}/{file}")) == (404, "not_found")


def test_a_run_is_started_read_and_abandoned(api):
    Certification.objects.filter(itm__code="M1A").delete()
    client = api()

    def status():
        held = picked(client.results("certifications/"), "itm", "role", "status")
        assert {itm for itm, _, _ in held} == {"M1A", "M1B"}
        return next(status for *who, status in held if who == ["M1A", "rfs_provider"])

    assert status() == "not_started"
    run = client.post("certification-runs/", {"role": "rfs_provider", "last_look": False}).json()
    path = f"certification-runs/{run['id']}/"
    assert (status(), run["steps"][-1]["key"]) == ("in_progress", "firm")
    assert client.get(f"instruments/{run['symbol']}/").json()["state"] == "open"
    assert client.results("certification-runs/", status="running") == [run]
    assert client.results(path + "evidence/firm/") == []
    assert refusal(client.post(path + "retry/", {"step": "none"})) == (400, "invalid")

    assert refusal(api("M1B").post(path + "abandon/")) == (403, "not_permitted")
    assert refusal(api(accounts=["M100001"]).get(path + "evidence/firm/")) == (403, "not_permitted")
    for method, tail in (("get", ""), ("get", "evidence/firm/"), ("post", "retry/"), ("post", "abandon/")):
        assert refusal(api("M2A").request(method, path + tail)) == (404, "not_found")
    assert client.post(path + "abandon/").json()["status"] == "abandoned"


def test_a_key_sees_its_membership_as_far_as_it_reaches(api):
    whole, confined = api().get("membership/").json(), api(accounts=["M100001"])
    assert picked(whole["accounts"], "code", "firm") == [("M100001", "M100"), ("M100002", "M100")]
    assert picked(whole["itms"], "code") == [("M1A",), ("M1B",)]
    assert b"M100002" not in confined.get("membership/").content
    assert picked(confined.get("membership/").json()["itms"], "code") == [("M1A",)]
    assert set(picked(confined.results("certifications/"), "itm")) == {("M1A",)}
    assert picked([confined.get("me/").json()], "itm", "read_only", "accounts") == [
        ("M1A", False, ["M100001"])
    ]
    assert refusal(api().post("membership/")) == (405, "method_not_allowed")


def test_notifications_are_the_members_own(api):
    notify(None, "For all")
    notify("M1", "For the house", account="M100002")
    notify("M2", "For another")
    assert picked(api().results("notifications/"), "subject") == [("For all",), ("For the house",)]
    assert picked(api(accounts=["M100001"]).results("notifications/"), "subject") == [("For all",)]


def test_notifications_ids_do_not_count_other_members(api):
    for member in ("M2", "M1", "M2", "M2", "M1", "M1"):
        notify(member, "A give-up waits")
    first = api().get("notifications/?limit=2").json()
    rest = api().get("notifications/?" + first["next"].partition("?")[2]).json()
    assert [each["id"] for each in first["results"] + rest["results"]] == [1, 2, 3]
