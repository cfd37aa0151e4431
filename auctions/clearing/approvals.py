"""A second person's approval, for prices that staff type and for deposits and withdrawals."""

from auctions.rulebook.models import VenueSettings
from participants.errors import NotAllowed
from participants.models import User
from participants.notifications import notify_users, staff_with


def ask_for_approval(author: str, permission: str, subject: str, body: str, link: str) -> bool:
    """Notify the others who hold `permission`. Returns False if no approval is needed.

    It is needed unless the author is alone and the venue's settings say that one person runs it.
    """
    others = _others(author, permission)
    notify_users(others, subject, body, link=link)
    return bool(others) or VenueSettings.current().second_approval


def require_second_person(author: str, approver: str) -> None:
    if approver.casefold() == author.casefold():
        raise NotAllowed("own_request", "This needs the approval of someone other than its author.")


def _others(author: str, permission: str) -> list[User]:
    return [user for user in staff_with(permission) if user.email.casefold() != author.casefold()]
