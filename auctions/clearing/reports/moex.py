"""Moscow Exchange's four reports on Request for Stream."""

from collections.abc import Iterator
from heapq import merge

from auctions.clearing import queries
from auctions.clearing.models import Accept, Participation
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.reports.own import fills_and_cancels
from auctions.clearing.reports.sheets import Row, Scope, Sheet, timestamp
from auctions.engine.commands import OPPOSITE
from participants.models import Account

TRADING_MODE = "rfs"


def traded_quote_id(stream: int) -> str:
    """A stream trades once, so its number identifies the quote and reveals nothing about the others."""
    return f"Q{stream}"


def _requests(scope: Scope) -> Iterator[Row]:
    """A provider's row has the terms that providers were sent; not who asked, nor how it ended."""
    parts = scope.rows(Participation).filter(facility="rfs", record__test=False).select_related("record")
    for part in parts.iterator(ROWS_AT_A_TIME):
        request = part.record
        terms = (request.symbol, request.quantity, request.direction, request.duration_ms)
        rules = (request.speed_bump_ms, request.auto_confirm)
        times = (timestamp(request.at_ns), timestamp(request.ended_ns))
        own = (part.itm, part.reference, part.cause)
        yield (*scope.owner(part.account), part.role, part.auction, *terms, *rules, *times, *own)


def _confirmed_quotes(scope: Scope) -> Iterator[Row]:
    """A consumer is told only of the one that traded: it may not learn why another did not."""
    viewer = scope.viewer
    that_day = {"resolved_day": scope.day, "sequence__lte": scope.through, "test": False}
    given = queries.owned(Accept, viewer).filter(outcome__in=Accept.CONFIRMED, **that_day)
    taken = Accept.objects.filter(consumer_member=viewer.member, outcome="traded", **that_day)
    if viewer.accounts is not None:
        taken = taken.filter(consumer_account__in=viewer.accounts)
    as_provider = (("provider", accept) for accept in given.order_by("id").iterator(ROWS_AT_A_TIME))
    as_consumer = (("consumer", accept) for accept in taken.order_by("id").iterator(ROWS_AT_A_TIME))
    for role, accept in merge(as_provider, as_consumer, key=lambda found: found[1].id):
        quote_id, status = traded_quote_id(accept.stream), "traded"
        if accept.outcome != "traded":
            quote_id, status = f"{quote_id}-{accept.number}", "no_trade"
        account, side, own = accept.account, accept.side, (accept.itm, accept.reference)
        if role == "consumer":
            account, side, own = accept.consumer_account, OPPOSITE[side], ("", "")  # type: ignore[index]
        terms = (accept.symbol, side, accept.price, accept.quantity, accept.firm)
        confirmed = (timestamp(accept.resolved_ns), status, *own, TRADING_MODE)
        yield (*scope.owner(account), role, quote_id, accept.stream, *terms, *confirmed)


def _links(scope: Scope) -> Iterator[Row]:
    columns = "account at_ns trade auction symbol side price quantity itm reference"
    for status, (account, at_ns, trade, stream, *rest) in fills_and_cancels(scope, columns, facility="rfs"):
        linked = (trade, traded_quote_id(stream), stream, timestamp(at_ns))
        yield (*scope.owner(account), *linked, *rest, status, TRADING_MODE)


def _clients(scope: Scope) -> Iterator[Row]:
    for account in Account.objects.filter(member__code=scope.viewer.member).order_by("code"):
        if account.code in scope.firms:
            lp_code = account.lp_code if account.lp else ""
            yield (*scope.owner(account.code), account.name, account.kind, account.status, lp_code)


REQUESTS = Sheet(
    "requests",
    "role stream symbol quantity direction duration_ms speed_bump_ms auto_confirm opened_at ended_at "
    "itm id outcome",
    _requests,
)
CONFIRMED_QUOTES = Sheet(
    "ind04",
    "role quote_id stream symbol side price quantity auto_confirm confirmed_at status itm id trading_mode",
    _confirmed_quotes,
)
LINKS = Sheet(
    "indlink", "trade quote_id stream traded_at symbol side price quantity itm id status trading_mode", _links
)
CLIENTS = Sheet("clients", "name type status LP_code", _clients)
