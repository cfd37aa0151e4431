import pytest
from django.contrib.auth.models import Group
from django.urls import reverse

from participants import applications, certifications, keys
from participants.models import Account, ApiKey, Certification, Itm, Member, User
from participants.signin import has_totp
from tests.support.people import client_for, make_key, make_staff

# Invented, with correct check digits.
LEI = "CROSSHALL00TEST00167"
NEW_MEMBER = {"name": "Larkspur Trading", "code": "lk", "lei": LEI, "administrator": "head@larkspur.example"}


def page(name, *args):
    return reverse(f"admin:participants_{name}", args=args)


def errors(answer):
    return dict(answer.context["adminform"].form.errors)


def test_one_form_makes_a_member_and_invites_its_administrator(console, committed, mailoutbox):
    with committed():
        answer = console.post(page("member_add"), {**NEW_MEMBER, "lei": f" {LEI.lower()}"}, follow=True)
    user = Member.objects.get(code="LK", lei=LEI).users.get()
    assert (user.role, user.status, mailoutbox[0].to) == ("administrator", "invited", [user.email])
    assert "/join/" in answer.text


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"lei": LEI.replace("TEST", "TSET")}, "check digits"),
        ({"lei": "1"}, "20 letters and digits"),
        ({"lei": ""}, "Give the member's LEI"),
        ({"code": "LKS"}, "2 capital letters"),
        ({"administrator": "Reviewer@venue.example"}, "cannot be invited"),
    ],
)
def test_a_bad_member_is_refused(typed, message, console):
    ((field, said),) = errors(console.post(page("member_add"), NEW_MEMBER | typed)).items()
    assert field in typed
    assert message in said[0]
    assert not Member.objects.filter(robot=False).exists()


def test_an_lei_belongs_to_one_member(console):
    Member.objects.create(code="ZZ", name="First", lei=LEI)
    assert errors(console.post(page("member_add"), NEW_MEMBER)) == {
        "__all__": ["Another member has this LEI."]
    }


def test_a_change_needs_a_reason_and_keeps_its_author(console, reviewer, administrator):
    itm = Itm.objects.get(code="M1A")
    typed = {"throttle_per_second": 50, "suspended": "on", "code": "M1Z"}
    assert list(errors(console.post(page("itm_change", itm.pk), typed))) == ["reason"]

    console.post(page("itm_change", itm.pk), {**typed, "reason": "A flood."})
    kept = itm.history.first()
    assert (kept.code, kept.throttle_per_second, kept.suspended) == ("M1A", 50, True)
    assert (kept.history_user, kept.history_change_reason) == (reviewer, "A flood.")
    assert administrator.notifications.get().body == "A flood."


def test_collateral_and_lp_status_cannot_be_slipped_in(console, member):
    account = Account.objects.get(code="M100001")
    typed = {"name": "Fund", "kind": "client", "collateral": "9", "lp": "on", "reason": "Renamed."}
    console.post(page("account_change", account.pk), typed)
    restore = page("account_simple_history", account.pk, account.history.last().pk)
    assert console.post(restore, typed).status_code == 403
    account.refresh_from_db()
    assert (account.name, account.collateral, account.lp) == ("Fund", 0, False)


def test_a_member_is_retired_last_and_never_deleted(member):
    superuser = client_for(make_staff())
    typed = {"name": member.name, "retired": "on", "reason": "Left."}
    assert superuser.post(page("member_delete", member.pk), {"post": "yes"}).status_code == 403
    for remaining in (member.accounts, member.itms):
        assert list(errors(superuser.post(page("member_change", member.pk), typed))) == ["retired"]
        remaining.update(retired=True)
    superuser.post(page("member_change", member.pk), typed)
    assert Member.objects.get(pk=member.pk).retired


def test_lp_status_is_withdrawn_with_or_without_an_application(console, in_review, reviewer):
    applications.move(in_review, reviewer, "approve")
    Account.objects.update(lp=True)
    for account in Account.objects.all():
        console.post(page("account_withdraw_lp_status", account.pk), {"reason": "No quotes."})
    in_review.refresh_from_db()
    assert in_review.status == "revoked"
    assert not Account.objects.filter(lp=True).exists()


def test_membership_staff_cannot_reach_other_staff(console):
    superuser = make_staff()
    assert console.post(page("user_reset_sign_in", superuser.pk)).status_code == 404
    assert console.post(page("staffuser_reset_sign_in", superuser.pk)).status_code == 403
    assert console.post(page("staffuser_add"), {"email": "x@venue.example"}).status_code == 403
    assert has_totp(superuser)


def test_a_superuser_invites_staff_and_resets_them_but_not_themselves(reviewer):
    superuser = make_staff()
    console = client_for(superuser)
    role = Group.objects.get(name="Membership")
    console.post(page("staffuser_add"), {"email": "new@venue.example", "groups": role.pk})
    new = User.objects.get(email="new@venue.example")
    assert (new.is_staff, new.is_superuser, new.status, new.groups.get()) == (True, False, "invited", role)

    console.post(page("staffuser_reset_sign_in", reviewer.pk))
    assert not has_totp(reviewer)
    assert console.post(page("staffuser_remove", superuser.pk)).status_code == 403
    assert console.post(page("staffuser_change", superuser.pk), {}).status_code == 403


def test_staff_invite_and_suspend_a_members_user(console, member):
    console.post(page("user_add"), {"member": member.pk, "email": "t@m1.example", "role": "trader"})
    user = member.users.get()
    console.post(
        page("user_change", user.pk), {"role": "trader", "scope": "all", "itms": member.itms.last().pk}
    )
    user.refresh_from_db()
    assert (user.status, user.itms.get().code) == ("suspended", "M1B")


def test_staff_revoke_a_key(console, member):
    secret = make_key("M1A")
    console.post(page("apikey_revoke", ApiKey.objects.get().pk))
    assert keys.authenticate(secret) is None


def test_staff_grant_and_revoke_a_certification_with_a_reason(console, member, administrator):
    Certification.objects.all().delete()
    itm = member.itms.first()
    grant = {"itm": itm.pk, "roles": "rfs_provider", "days": 30}
    assert list(console.post(page("certification_grant"), grant).context["form"].errors) == ["reason"]

    console.post(page("certification_grant"), {**grant, "reason": "Known system."})
    held = Certification.objects.get()
    assert ((held.expires_at - held.passed_at).days, held.decided_by) == (30, "reviewer@venue.example")
    assert certifications.has_certified_provider(member)

    console.post(page("certification_revoke", held.pk), {"reason": "It misbehaved."})
    assert itm.certified() == {}
    assert [each.body for each in administrator.notifications.all()] == ["It misbehaved.", "Known system."]
