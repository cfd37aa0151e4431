from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.db import connection
from django.utils import timezone

from participants import access, applications, certifications, keys
from participants.errors import NotAllowed
from participants.models import Account, Application, Certification, LpTerms, Notification, OutboxRow
from participants.models.applications import Status
from tests.support.people import make_key, make_member, make_staff, make_user

# Written out apart from the product's own table: (status, who, action) -> status.
ALLOWED = {
    ("draft", "applicant", "submit"): "submitted",
    ("draft", "applicant", "withdraw"): "withdrawn",
    ("submitted", "applicant", "withdraw"): "withdrawn",
    ("submitted", "staff", "start_review"): "in_review",
    ("in_review", "applicant", "withdraw"): "withdrawn",
    ("in_review", "staff", "ask"): "info_needed",
    ("in_review", "staff", "approve"): "approved",
    ("in_review", "staff", "reject"): "rejected",
    ("info_needed", "applicant", "answer"): "in_review",
    ("info_needed", "applicant", "withdraw"): "withdrawn",
    ("info_needed", "staff", "reject"): "rejected",
    ("approved", "staff", "suspend"): "suspended",
    ("approved", "staff", "revoke"): "revoked",
    ("suspended", "staff", "reinstate"): "approved",
    ("suspended", "staff", "revoke"): "revoked",
}


def put_in(application, status):
    Application.objects.filter(pk=application.pk).update(status=status)
    application.refresh_from_db()


def traces(application):
    application.refresh_from_db()
    counts = (model.objects.count() for model in (Notification, OutboxRow))
    return application.status, application.assignee, application.timeline.count(), *counts


def refusal_of(function, *args, **kwargs):
    with pytest.raises(NotAllowed) as refused:
        function(*args, **kwargs)
    return refused.value.reason


@pytest.mark.parametrize("status", Status.values)
def test_every_transition_is_made_or_refused_as_the_table_says(status, application, applicant, reviewer):
    actors = {
        "applicant": applicant,
        "staff": reviewer,
        "trader": access.of_user(make_user("M1")),
        "read-only key": keys.authenticate(make_key("M1A", read_only=True)),
        "confined key": keys.authenticate(make_key("M1A", accounts=["M100002"])),
        "another member": access.of_user(make_user(make_member("M2"), "administrator")),
        "auditor": make_staff("Auditor"),
    }
    for who, actor in actors.items():
        put_in(application, status)
        offered = {action for source, name, action in ALLOWED if (source, name) == (status, who)}
        assert set(applications.actions_for(application, actor)) == offered
        for action in [*applications.MOVES, "no_such_step"]:
            put_in(application, status)
            before = traces(application)
            if target := ALLOWED.get((status, who, action)):
                assert applications.move(application, actor, action, "Because.").status == target
            else:
                reason = refusal_of(applications.move, application, actor, action, "Because.")
                theirs = any((name, step) == (who, action) for _, name, step in ALLOWED)
                assert reason == ("forbidden_transition" if theirs else "not_permitted"), (who, action)
                assert traces(application) == before


@pytest.mark.parametrize(
    ("status", "action"),
    [("in_review", "reject"), ("in_review", "ask"), ("approved", "suspend"), ("approved", "revoke")],
)
def test_staff_must_say_why(status, action, application, reviewer):
    put_in(application, status)
    assert refusal_of(applications.move, application, reviewer, action, " \n") == "reason_required"


def test_lp_status_follows_the_decisions(in_review, reviewer):
    def decide(action):
        OutboxRow.objects.all().delete()
        applications.move(in_review, reviewer, action, "Because.")
        assert list(OutboxRow.objects.values_list("kind", "key")) == [("account", "M100002")]
        return Account.objects.values_list("lp", "lp_code").get(code="M100002")

    assert decide("approve") == (True, "LPM100002")
    assert decide("suspend") == (False, "LPM100002")
    assert decide("reinstate") == (True, "LPM100002")
    assert decide("revoke") == (False, "")


@pytest.mark.parametrize(
    "change", [{"status": "revoked"}, {"status": "in_progress"}, {"expires_at": timezone.now()}]
)
@pytest.mark.parametrize(("status", "action"), [("in_review", "approve"), ("suspended", "reinstate")])
def test_approval_needs_a_provider_certification_in_force(change, status, action, application, reviewer):
    make_member("M2")
    Certification.objects.filter(itm__member__code="M1", role="rfs_provider").update(**change)
    put_in(application, status)
    assert refusal_of(applications.move, application, reviewer, action) == "incomplete"

    certifications.record_pass(application.account.member.itms.last(), "rfs_provider")
    assert applications.move(application, reviewer, action).status == "approved"


def test_a_key_submits_with_only_an_account_and_the_rest_follows(member, reviewer):
    key = keys.authenticate(make_key("M1A"))
    application = applications.open_application(key, "M100001", submit=True)
    assert (application.status, application.whose_move) == ("submitted", "staff")
    assert applications.missing(application) == [
        "A contact's name and e-mail address",
        "The underlyings of interest",
        "Whether quoting is manual or automated",
        "Acceptance of the LP terms, version 1",
    ]
    applications.move(application, reviewer, "start_review")
    assert refusal_of(applications.move, application, reviewer, "approve") == "incomplete"

    form = {"contact_name": "Desk", "contact_email": "d@m1.example", "underlyings": "Si", "quoting": "manual"}
    applications.update(application, key, **form, terms_version="1")
    assert application.terms_accepted_by == key.author
    assert applications.move(application, reviewer, "approve").status == "approved"


def test_new_terms_must_be_accepted_again(in_review, applicant):
    LpTerms.objects.create(version="2", text="Quote well.")
    assert applications.missing(in_review) == ["Acceptance of the LP terms, version 2"]
    assert refusal_of(applications.update, in_review, applicant, terms_version="3") == "terms_outdated"
    assert applications.missing(applications.update(in_review, applicant, terms_version="2")) == []


@pytest.mark.parametrize("status", Status.values)
def test_an_account_has_one_open_application(status, application, applicant):
    put_in(application, status)
    if status in ("rejected", "withdrawn", "revoked"):
        assert applications.open_application(applicant, "M100002").status == "draft"
    else:
        assert refusal_of(applications.open_application, applicant, "M100002") == "application_open"


def test_only_the_members_own_accounts_that_are_not_lps_can_apply(applicant):
    make_member("M2")
    Account.objects.filter(code="M100001").update(lp=True)
    Account.objects.filter(code="M100002").update(retired=True)
    reasons = [
        refusal_of(applications.open_application, applicant, code)
        for code in ("M200001", "M100002", "M100001", "M1\0")
    ]
    assert reasons == ["unknown_account", "unknown_account", "already_lp", "malformed"]
    assert not Application.objects.exists()


@pytest.mark.parametrize(
    "details",
    [{"contact_email": "nobody"}, {"quoting": "psychic"}, {"underlyings": "x" * 501}, {"status": "approved"}],
)
def test_a_bad_form_is_refused(details, application, applicant):
    assert refusal_of(applications.update, application, applicant, **details) == "malformed"


def test_a_decided_application_cannot_be_edited(in_review, applicant, reviewer):
    applications.move(in_review, reviewer, "approve")
    assert refusal_of(applications.update, in_review, applicant, underlyings="BR") == "forbidden_transition"


def test_a_reviewer_with_a_stale_page_is_refused(in_review, reviewer):
    stale = Application.objects.get()
    applications.move(in_review, reviewer, "approve")
    assert refusal_of(applications.move, stale, make_staff(), "reject", "No.") == "forbidden_transition"


@pytest.mark.django_db(transaction=True)
def test_of_two_reviewers_acting_at_once_one_decides(in_review):
    together = Barrier(2)

    def decide(reviewer, action):
        try:
            application = Application.objects.get()
            together.wait()
            return applications.move(application, reviewer, action, "Because.").status
        except NotAllowed as error:
            return error.reason
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        outcomes = set(pool.map(decide, [make_staff(), make_staff()], ["approve", "reject"]))
    decided = Application.objects.get()
    assert outcomes == {decided.status, "forbidden_transition"}
    assert decided.account.lp == (decided.status == "approved")
    assert decided.timeline.filter(text="Because.").count() == 1


def test_staff_notes_reach_no_applicant(in_review, applicant, reviewer, portal, committed, mailoutbox):
    with committed():
        applications.comment(in_review, reviewer, "Thinly capitalised", staff_only=True)
    assert applications.timeline_for(in_review, reviewer).last().text == "Thinly capitalised"
    assert not applications.timeline_for(in_review, applicant).filter(kind="note").exists()
    assert "Thinly" not in portal.get(in_review.get_absolute_url()).text
    assert not Notification.objects.filter(body__contains="Thinly").exists()
    assert mailoutbox == []
    assert refusal_of(applications.comment, in_review, applicant, "x", staff_only=True) == "not_permitted"


def test_each_step_tells_both_sides(application, applicant, reviewer, committed, mailoutbox):
    make_user("M1", email="trader@m1.example")
    make_user(make_member("M2"), "administrator")
    make_staff("Membership", email="second@venue.example")
    make_staff("Auditor")

    def told(actor, action, text=""):
        mailoutbox.clear()
        Notification.objects.all().delete()
        with committed():
            applications.move(application, actor, action, text)
        in_portal = Notification.objects.exclude(user=None).values_list("user__email", flat=True)
        assert sorted(in_portal) == sorted(mail.to[0] for mail in mailoutbox)
        return {address.split("@")[0] for address in in_portal}

    assert told(applicant, "submit") == {"admin", "reviewer", "second"}
    assert told(reviewer, "start_review") == {"admin"}
    assert told(reviewer, "ask", "Is <b>this</b> you?") == {"admin"}
    assert mailoutbox[0].subject == "LP application for M100002: more information needed"
    link = f"http://127.0.0.1:8000/applications/{application.pk}/"
    assert (mailoutbox[0].body, mailoutbox[0].alternatives) == (f"Is <b>this</b> you?\n\n{link}", [])
    assert told(applicant, "answer", "Yes.") == {"admin", "reviewer"}
    assert told(reviewer, "approve") == {"admin", "trader"}


def test_whoever_keeps_an_application_waiting_is_reminded_once_a_day(in_review, reviewer, administrator):
    def remind(days):
        Notification.objects.all().delete()
        Application.objects.update(status_since=timezone.now() - timedelta(days=days))
        applications.remind_waiting()
        return [each.user for each in Notification.objects.exclude(user=None)]

    assert remind(0.9) == []
    assert remind(1) == [reviewer]
    assert remind(1) == []
    Application.objects.update(status="info_needed", reminded_at=timezone.now() - timedelta(days=1))
    assert remind(2) == [administrator]


def test_only_a_reviewer_can_be_the_assignee(in_review, reviewer):
    assert refusal_of(applications.assign, in_review, reviewer, make_staff("Auditor")) == "not_permitted"
    colleague = make_staff("Membership")
    applications.assign(in_review, reviewer, colleague)
    assert Application.objects.get().assignee == colleague
    assert colleague.notifications.get().subject == "LP application for M100002: assigned to you"
