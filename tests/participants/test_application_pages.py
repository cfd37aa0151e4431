import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from participants import applications, attachments
from participants.models import Application, Attachment, LpTerms
from tests.support.people import client_for, make_staff

PDF = b"%PDF-1.7 a licence"
MARKUP = '<img src=x onerror="alert(1)">'
TYPED = {"account": "M100002", "contact_name": "Desk", "underlyings": "Si", "terms_shown": "1"}


def upload(portal, application, name, content):
    url = reverse("participants:attachment-new", args=[application.pk])
    return portal.post(url, {"file": SimpleUploadedFile(name, content)}, follow=True)


def review_page(application):
    return reverse("admin:participants_application_change", args=[application.pk])


def test_a_draft_shows_what_is_missing_and_whose_move_it_is(portal):
    page = portal.post("/applications/new/", {**TYPED, "accept_terms": "on", "save": ""}, follow=True)
    application = Application.objects.get()
    assert (application.status, application.terms_version) == ("draft", "1")
    assert "Your move." in page.text
    assert page.text.count(">Missing<") == 2

    page = portal.post(f"/applications/{application.pk}/act/", {"action": "submit"}, follow=True)
    assert "The venue's move." in page.text


def test_a_form_with_an_error_keeps_what_was_typed(portal):
    page = portal.post("/applications/new/", {**TYPED, "contact_email": "not an address", "submit": ""})
    assert list(page.context["form"].errors) == ["contact_email"]
    assert 'value="not an address"' in page.text
    assert 'value="Desk"' in page.text
    assert not Application.objects.exists()


def test_terms_that_changed_unseen_are_not_accepted(portal):
    LpTerms.objects.create(version="2", text="Quote well.")
    page = portal.post("/applications/new/", {**TYPED, "accept_terms": "on"})
    form = page.context["form"]
    assert list(form.errors) == ["accept_terms"]
    assert (form["accept_terms"].value(), form["terms_shown"].value()) == (False, "2")
    assert "Quote well." in page.text


def test_editing_the_form_is_recorded(portal, in_review):
    form = {**TYPED, "contact_name": "Quoting desk", "contact_email": "desk@m1.example", "quoting": "manual"}
    portal.post(f"/applications/{in_review.pk}/form/", {**form, "accept_terms": "on"})
    assert in_review.timeline.last().summary == "Form changed: underlyings of interest"


def test_a_refused_step_keeps_the_message(portal, console, in_review):
    mine = portal.post(f"/applications/{in_review.pk}/act/", {"action": "answer", "text": "A long answer"})
    theirs = console.post(review_page(in_review), {"action": "revoke", "text": "A long answer"})
    for page in (mine, theirs):
        assert "is not possible" in page.text
        assert "A long answer</textarea>" in page.text


def test_what_is_typed_stays_text(portal, console, in_review, applicant, reviewer):
    applications.update(in_review, applicant, contact_name=MARKUP, underlyings=MARKUP)
    applications.comment(in_review, applicant, MARKUP)
    applications.move(in_review, reviewer, "ask", MARKUP)
    pages = [portal.get(in_review.get_absolute_url()), console.get(review_page(in_review))]
    for page in [*pages, portal.get("/notifications/"), console.get("/notifications/")]:
        assert "&lt;img src=x" in page.text
        assert MARKUP not in page.text


def test_an_attachment_is_a_download_for_the_member_and_for_staff(portal, console, application):
    upload(portal, application, 'lice"nce<1>.PDF', PDF)
    ids = [application.pk, Attachment.objects.get().pk]
    for answer in (
        portal.get(reverse("participants:attachment", args=ids)),
        console.get(reverse("admin:participants_application_attachment", args=ids)),
    ):
        assert answer.getvalue() == PDF
        assert answer["Content-Disposition"] == 'attachment; filename="lice_nce_1_.pdf"'
        assert answer["Content-Type"] == "application/octet-stream"

    portal.post(reverse("participants:attachment-remove", args=ids))
    assert not Attachment.objects.exists()


@pytest.mark.parametrize(
    ("name", "content", "outcome"),
    [
        ("page.html", b"<script>", "Attach a PDF, PNG"),
        ("page.pdf", b"<script>", "it is not such a file"),
        ("empty.txt", b"", "must not be empty"),
        ("large.txt", b"x" * (attachments.SIZE_LIMIT + 1), "larger than 5 MB"),
        ("largest.txt", b"x" * attachments.SIZE_LIMIT, "Attached largest.txt"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_attachments_are_held_to_their_limits(name, content, outcome, portal, application):
    assert outcome in upload(portal, application, name, content).text
    assert Attachment.objects.exists() == outcome.startswith("Attached")


def test_an_application_holds_ten_files(portal, application, applicant):
    for _ in range(10):
        attachments.attach(application, applicant, SimpleUploadedFile("a.pdf", PDF))
    assert "at most 10 files" in upload(portal, application, "a.pdf", PDF).text
    assert Attachment.objects.count() == 10


def test_a_reviewer_decides_in_the_console_and_an_auditor_cannot(console, in_review):
    auditor = client_for(make_staff("Auditor"))
    assert 'value="approve"' not in auditor.get(review_page(in_review)).text
    assert auditor.post(review_page(in_review), {"action": "approve"}).status_code == 403
    assert "Give a reason" in console.post(review_page(in_review), {"action": "reject"}).text

    console.post(review_page(in_review), {"action": "approve"})
    assert Application.objects.get().account.lp


def test_the_queue_puts_our_move_first_and_filters(console, in_review, applicant):
    draft = applications.open_application(applicant, "M100001")
    Application.objects.filter(pk=draft.pk).update(status_since=in_review.created_at)

    def queue(**filters):
        page = console.get(reverse("admin:participants_application_changelist"), filters)
        return list(page.context["cl"].result_list)

    assert queue() == [in_review, draft]
    assert queue(move="staff") == queue(move="mine") == [in_review]
    assert queue(move="applicant") == [draft]
    assert queue(move="decided") == []
