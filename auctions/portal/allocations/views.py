"""The list of what is to be allocated or taken up, and the page that splits one order's fills."""

import re
from functools import partial
from typing import Any, NamedTuple, cast, get_args

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_POST, require_safe

from auctions.clearing import days, follower, queries, unallocated
from auctions.clearing.models import GiveUp
from auctions.engine.commands import Side
from auctions.engine.state import MS
from auctions.feeds.viewer import Viewer
from auctions.portal.allocations import schemes, shares
from auctions.portal.allocations.shares import Row
from auctions.portal.market import look, may_trade
from participants.access import Access, member_required, of_request, trader_required
from participants.paging import paged

LEAST_ROWS = 4
MOST_SHOWN = 200


class Planned(NamedTuple):
    """A row as it would be sent. `about` is empty where the holder is not known."""

    code: str
    about: str
    lots: int


@require_safe
@member_required
def allocations(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    viewer, chosen = Viewer.of(access), request.GET.get("account", "")
    accounts = list(access.visible_accounts())
    chosen = chosen if chosen in (each.code for each in accounts) else ""
    follower.catch_up()
    today = days.today()
    found = unallocated.remainders(viewer, today, Q(account=chosen) if chosen else None)
    page = paged(request, found)
    pools = look(access, partial(unallocated.priced, found=list(page)))
    waiting = queries.give_ups(viewer).filter(day=today, status=GiveUp.Status.WAITING).reverse()
    context = {
        "page": page,
        "pools": [(pool, _may_allocate(access, pool.itm, pool.account)) for pool in pools],
        "offered": waiting.filter(direction="in")[:MOST_SHOWN],
        "given": waiting.filter(direction="out")[:MOST_SHOWN],
        "visible": accounts,
        "chosen": chosen,
        "accounts": list(access.tradable_accounts()) if access.itms else [],
        "ends_ms": days.span_ns(today)[1] // MS,
    }
    return render(request, "portal/allocations/list.html", context)


@require_safe
@member_required
def allocate(request: HttpRequest) -> HttpResponse:
    access, target = of_request(request), _target(request.GET)
    viewer, which = Viewer.of(access), {"itm": target.itm, "account": target.account, "side": target.side}
    follower.catch_up()
    fills = queries.fills(viewer).filter(reference=target.target, test=False, **which)
    today = days.today()
    latest = fills.filter(day=today).first() or fills.first()
    if latest is None:
        raise Http404
    fills = fills.filter(day=latest.day)
    made = {"day": latest.day, "target": target.target, "direction": "out", **which}
    moved = queries.allocations(viewer).filter(**made).values("allocation")
    pool = look(access, lambda view: view.unallocated(*target)) if latest.day == today else None
    context = {
        "target": target,
        "latest": latest,
        "over": latest.day != today,
        "pool": pool,
        "fills": fills.reverse()[:MOST_SHOWN],
        "moves": _moves(viewer, moved),
        "given": queries.give_ups(viewer).filter(**made).exclude(status=GiveUp.Status.TAKEN_UP).reverse(),
        "allowed": _may_allocate(access, target.itm, target.account),
        "holders": [each for each in access.tradable_accounts() if each.code != target.account],
    }
    return render(request, "portal/allocations/allocate.html", context | _editor(access, []))


@require_POST
@trader_required
def edit_shares(request: HttpRequest) -> HttpResponse:
    """Redraws the shares after a button, or only their preview as they are typed. It allocates nothing."""
    access, data = of_request(request), request.POST
    action, rows, said, problem = data.get("action", "preview"), [], "", ""
    try:
        rows = shares.typed_rows(data.getlist("holder"), data.getlist("share"))
        rows, said = _edited(access, action, rows, data)
    except ValidationError as error:
        problem = " ".join(error.messages)
    context = {"said": said, "problem": problem} | _preview(access, rows, _available(data))
    if action == "preview":
        return render(request, "portal/allocations/preview.html", context)
    spare = len(data.getlist("holder")) + LEAST_ROWS if action == "more" else 0
    typed = {name: data.get(name, "") for name in ("scheme", "name", "pasted")}
    if not problem:
        typed |= {"pasted": "", "name": ""} | ({"scheme": typed["name"].strip()} if action == "save" else {})
    return render(request, "portal/allocations/shares.html", context | _editor(access, rows, spare) | typed)


def _edited(access: Access, action: str, rows: list[Row], data: QueryDict) -> tuple[list[Row], str]:
    """The rows after `action`, and what to say of it."""
    match action:
        case "paste":
            if not (pasted := shares.pasted_rows(data.get("pasted", ""))):
                raise ValidationError("Paste two columns first: the account, and its lots or percentage.")
            return pasted, ""
        case "even":
            named = [row.holder for row in rows if row.holder]
            if not named:
                raise ValidationError("Name the accounts first.")
            each, odd = divmod(_available(data), len(named))
            return [Row(holder, str(each + (place < odd))) for place, holder in enumerate(named)], ""
        case "use" if data.get("scheme"):
            return [Row(*pair) for pair in schemes.find(access, data.get("scheme", "")).shares], ""
        case "save":
            saved = schemes.save(access, data.get("name", "").strip(), data.get("account", ""), rows)
            return rows, f"Saved as {saved}."
        case "delete":
            scheme = schemes.find(access, data.get("scheme", ""))
            scheme.delete()
            return rows, f"Deleted {scheme}."
    return rows, ""


def _editor(access: Access, rows: list[Row], least: int = 0) -> dict[str, Any]:
    count = min(max(len(rows) + 1, LEAST_ROWS, least), shares.MOST_SHARES)
    return {"rows": rows + [Row("", "")] * (count - len(rows)), "schemes": schemes.visible(access)}


def _preview(access: Access, rows: list[Row], available: int) -> dict[str, Any]:
    complete = [row for row in rows if all(row)]
    try:
        quantities = shares.lots_of(complete, available)
    except ValidationError as error:
        return {"unreadable": " ".join(error.messages)}
    own = {each.code: each.name or f"{each.kind.capitalize()} account" for each in access.tradable_accounts()}
    planned = [
        Planned(
            code, "Give-up" if kind == "member" and code != access.member.code else own.get(code, ""), lots
        )
        for (kind, code), lots in zip(shares.holders_of(complete), quantities, strict=True)
    ]
    return {"planned": planned, "left": available - sum(quantities), "excess": sum(quantities) - available}


def _moves(viewer: Viewer, moved: Any) -> list[Any]:
    """Each allocation once: as the account that got it has it, if the viewer may see that one."""
    lines = queries.allocations(viewer).filter(allocation__in=moved).exclude(kind="reversal").reverse()
    return list({line.allocation: line for line in lines}.values())


def _may_allocate(access: Access, itm: str, account: str) -> bool:
    return itm in access.itms and may_trade(access, account)


def _target(query: QueryDict) -> unallocated.Target:
    itm, target, account, side = (query.get(name, "") for name in unallocated.Target._fields)
    if side not in get_args(Side) or "\x00" in itm + target + account:
        raise Http404
    return unallocated.Target(itm, target, account, cast(Side, side))


def _available(data: QueryDict) -> int:
    typed = data.get("available", "")
    return int(typed) if re.fullmatch(r"[0-9]{1,12}", typed) else 0
