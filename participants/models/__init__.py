from participants.models.applications import Application, Attachment, LpTerms, TimelineEntry
from participants.models.certifications import Certification
from participants.models.keys import ApiKey
from participants.models.membership import Account, Firm, Itm, Member
from participants.models.notifications import Notification
from participants.models.providers import ProviderList
from participants.models.submissions import FormSubmission
from participants.models.users import AccountScope, Role, StaffUser, User
from participants.outbox import OutboxRow, RelayHeartbeat

__all__ = [
    "Account",
    "AccountScope",
    "ApiKey",
    "Application",
    "Attachment",
    "Certification",
    "Firm",
    "FormSubmission",
    "Itm",
    "LpTerms",
    "Member",
    "Notification",
    "OutboxRow",
    "ProviderList",
    "RelayHeartbeat",
    "Role",
    "StaffUser",
    "TimelineEntry",
    "User",
]
