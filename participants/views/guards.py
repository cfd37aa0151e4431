from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from participants import appointments
from participants.access import of_request
from participants.errors import NotAllowed


@contextmanager
def administering_page(request: HttpRequest) -> Iterator[None]:
    """As `appointments.administering`, but a refusal becomes a 403 page that gives its reason."""
    try:
        with appointments.administering(of_request(request)):
            yield
    except NotAllowed as error:
        raise PermissionDenied(error.message) from None
