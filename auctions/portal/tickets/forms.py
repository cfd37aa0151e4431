"""The form for each command, by the command's type. Each is defined with its facility."""

from auctions.portal.facilities import TICKETS
from auctions.portal.tickets.base import CommandForm

# isort: split
# These were here in 1.0.0.
# ruff: noqa: F401
from auctions.portal.facilities.book import AmendForm, CancelForm, OrderForm
from auctions.portal.facilities.rcross import CrossForm, RfqForm
from auctions.portal.facilities.rfc import ResponseForm, RfcForm
from auctions.portal.facilities.rfs import AcceptForm, InStreamForm, ProviderForm, QuoteForm, StreamForm
from auctions.portal.tickets.base import Fields

FORMS: dict[str, type[CommandForm]] = {
    str(command.__struct_config__.tag): ticket.form for command, ticket in TICKETS.items()
}
