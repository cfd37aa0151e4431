"""Importing and exporting in the console."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from auctions.rulebook import changes
from auctions.rulebook.imports import jobs
from auctions.rulebook.models import Change, ImportJob, Instrument, VenueSettings
from participants.models import Account
from tests.rulebook.staff import Staff, errors_on, page_of
from tests.support.server import wait_for

UPLOAD = page_of("importjob", "add")
CONFIRM = {"_confirm": "", "reason": "New margins."}

pytestmark = pytest.mark.usefixtures("stored")


@pytest.fixture(autouse=True)
def checked_at_once(monkeypatch):
    monkeypatch.setattr(jobs, "check_in_background", jobs.check)


def upload(staff, content, kind="instruments"):
    return staff.client.post(UPLOAD, {"kind": kind, "file": SimpleUploadedFile("data.csv", content.encode())})


def margin():
    return Instrument.objects.get(symbol="MAR").initial_margin


def test_a_file_is_previewed_then_imported_once(operator):
    page = upload(operator, "symbol,initial_margin\nMAR,75\n").url
    job = ImportJob.objects.get()
    assert "0 added, 1 changed, 0 unchanged" in operator.get(page).text
    assert "MAR,initial_margin,0,75" in operator.get(page_of("importjob", "values", job.pk)).text
    changes.apply_due()
    assert margin() == 0

    operator.client.post(page, CONFIRM)
    assert "submitted already" in operator.client.post(page, CONFIRM, follow=True).text
    progress = page_of("importjob", "progress", job.pk)
    assert "<progress" in operator.get(progress).text
    changes.apply_due()
    assert (margin(), Change.objects.get().status) == (75, "applied")
    assert operator.get(progress)["HX-Refresh"] == "true"
    wait_for(lambda: jobs.progress_of(ImportJob.objects.get())[0] == "Saving", "the last stage")
    assert "nothing to import" in operator.get(upload(operator, "symbol,initial_margin\nMAR,75\n").url).text


def test_an_ambiguous_file_is_settled_without_uploading_it_again(operator):
    page = upload(operator, 'symbol,initial_margin\nMAR,"1,500"\n').url
    assert "<td>B2</td>" in operator.get(page).text
    operator.client.post(page, CONFIRM)
    assert not Change.objects.exists()
    again = operator.client.post(page, {"_again": "", "decimal": "point"}).url
    operator.client.post(again, CONFIRM)
    changes.apply_due()
    assert margin() == 1500


def test_an_import_waits_for_approval_and_is_checked_again_then(operator, colleague):
    VenueSettings.objects.update(second_approval=True)
    page = upload(operator, "account,collateral\nM100001,5\nM200001,6\n", "collateral").url
    operator.client.post(page, CONFIRM)
    changes.apply_due()
    assert "Awaiting approval" in operator.get(page).text
    Account.objects.filter(code="M200001").update(code="M200009")
    approval = page_of("change", "change", Change.objects.get().pk)
    assert (
        "There is no account M200001" in colleague.client.post(approval, {"_approve": ""}, follow=True).text
    )
    assert Change.objects.get().status == "pending"

    Account.objects.filter(code="M200009").update(code="M200001")
    colleague.client.post(approval, {"_approve": ""})
    Account.objects.filter(code="M200001").update(code="M200009")
    changes.apply_due()
    assert "There is no account M200001" in operator.get(page).text
    assert Account.objects.get(code="M100001").collateral == 0


def test_a_check_that_died_with_its_process_can_be_run_again(operator):
    long_ago = timezone.now() - 2 * jobs.CHECK_LIMIT
    job = ImportJob.objects.create(kind="members", file_name="a.csv", content=b"", created_at=long_ago)
    assert "Check it again" in operator.get(page_of("importjob", "change", job.pk)).text


def test_each_role_imports_only_what_it_may_change(operator):
    members, auditor = "code,name\nZZ,New\n", Staff("Auditor")
    assert list(errors_on(upload(operator, members, "members"))) == ["kind"]
    assert upload(auditor, members, "members").status_code == 403
    page = upload(Staff("Membership"), members, "members").url
    assert [staff.client.post(page, CONFIRM).status_code for staff in (operator, auditor)] == [403, 403]
    assert "Import all of it" not in auditor.get(page).text


def test_export_needs_the_right_to_read_those_records(crosshall):
    auditor, nobody = Staff("Auditor"), Staff("No rights")
    for kind in jobs.KINDS:
        page = reverse("admin:rulebook_export", args=[kind, "csv"])
        assert page in auditor.get(page_of("importjob", "changelist")).text
        assert auditor.get(page).content.decode("utf-8-sig") == crosshall("export", kind)
        assert nobody.get(page).status_code == 403
    assert auditor.get(reverse("admin:rulebook_export", args=["accounts", "xlsx"])).content.startswith(b"PK")
