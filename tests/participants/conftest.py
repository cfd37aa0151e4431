import pytest
from django.core.cache import cache

from participants import access, applications
from tests.support.people import client_for, make_member, make_staff, make_user

FORM = {
    "contact_name": "Quoting desk",
    "contact_email": "desk@m1.example",
    "underlyings": "Si, RTS",
    "quoting": "manual",
    "terms_version": "1",
}


@pytest.fixture(autouse=True)
def forget_attempts():
    cache.clear()


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    """`with committed():` runs what waits for the commit, such as e-mail."""
    return lambda: django_capture_on_commit_callbacks(execute=True)


@pytest.fixture
def member(db):
    return make_member("M1")


@pytest.fixture
def administrator(member):
    return make_user(member, "administrator", email="admin@m1.example")


@pytest.fixture
def applicant(administrator):
    return access.of_user(administrator)


@pytest.fixture
def portal(administrator):
    return client_for(administrator)


@pytest.fixture
def reviewer(db):
    return make_staff("Membership", email="reviewer@venue.example")


@pytest.fixture
def console(reviewer):
    return client_for(reviewer)


@pytest.fixture
def application(applicant):
    """A complete draft."""
    return applications.open_application(applicant, "M100002", **FORM)


@pytest.fixture
def in_review(application, applicant, reviewer):
    applications.move(application, applicant, "submit")
    return applications.move(application, reviewer, "start_review")
