"""What the applicant fills in, and what approval needs."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from participants.access import Access
from participants.applications.timeline import Kind, lock_for_editing, plain, record
from participants.certifications import has_certified_provider
from participants.errors import NotAllowed
from participants.models import Account, Application, LpTerms

DETAILS = (
    "contact_name",
    "contact_email",
    "contact_phone",
    "technical_contact",
    "underlyings",
    "quoting",
    "terms_version",
)


def checklist(application: Application) -> dict[str, bool]:
    """What approval needs, and whether each is there."""
    terms = LpTerms.current().version
    return {
        "A contact's name and e-mail address": bool(application.contact_name and application.contact_email),
        "The underlyings of interest": bool(application.underlyings),
        "Whether quoting is manual or automated": bool(application.quoting),
        f"Acceptance of the LP terms, version {terms}": application.terms_version == terms,
        "A passed RFS provider certification on one of the member's ITMs": has_certified_provider(
            application.account.member
        ),
    }


def missing(application: Application) -> list[str]:
    if not application.undecided:
        return []
    return [need for need, met in checklist(application).items() if not met]


def quoting_obstacle(account: Account) -> str | None:
    """Return why an approved account cannot quote just now, if it cannot."""
    if account.status != "active":
        return f"it is {account.status}"
    if account.member.status != "active":
        return f"the member is {account.member.status}"
    if not has_certified_provider(account.member):
        return "none of the member's ITMs is certified as an RFS provider"
    return None


@transaction.atomic
def update(application: Application, access: Access, **details: str) -> Application:
    lock_for_editing(application, access)
    if changed := fill(application, access, details):
        application.save()
        record(application, access, Kind.STEP, f"Form changed: {', '.join(changed)}")
    return application


def fill(application: Application, access: Access, details: dict[str, str]) -> list[str]:
    """Set the form's fields, and name those that changed."""
    changed = []
    for name, value in details.items():
        if name not in DETAILS:
            raise NotAllowed("malformed", f"The form has these fields only: {', '.join(DETAILS)}.")
        if value == getattr(application, name):
            continue
        field = next(field for field in Application._meta.fields if field.name == name)
        try:
            setattr(application, name, field.clean(plain(value), application))
        except ValidationError as error:
            raise NotAllowed("malformed", f"{name}: {error.messages[0]}") from None
        if name == "terms_version":
            _accept_terms(application, access)
        changed.append(str(field.verbose_name))
    return changed


def _accept_terms(application: Application, access: Access) -> None:
    version = LpTerms.current().version
    if application.terms_version not in ("", version):
        raise NotAllowed("terms_outdated", f"The LP terms in force are version {version}. Accept those.")
    application.terms_accepted_at = timezone.now() if application.terms_version else None
    application.terms_accepted_by = access.author if application.terms_version else ""
