"""Who may use each route. `{name}` stands for something in the world of `world.py`."""

from typing import NamedTuple


class Route(NamedTuple):
    """`body` is sent with every method, for a route that looks for its subject there."""

    methods: str
    path: str
    allowed: frozenset
    body: dict | None = None


def routes(methods, allowed, paths, body=None):
    return [Route(methods, path, frozenset(allowed), body) for path in paths.split()]


# A member's users, and its keys, go by the same names. A client is a trader confined to one account;
# an outsider is another member's administrator.
ADMINISTRATORS = {"administrator", "outsider"}
KILLERS = ADMINISTRATORS | {"risk"}
UNCONFINED_TRADERS = ADMINISTRATORS | {"trader"}
TRADERS = UNCONFINED_TRADERS | {"client"}
UNCONFINED = KILLERS | {"trader", "read_only"}
MEMBERS = UNCONFINED | {"client"}

SUPERUSER = {"superuser"}
OPERATIONS = SUPERUSER | {"operations"}
MEMBERSHIP = SUPERUSER | {"membership"}
STAFF = OPERATIONS | MEMBERSHIP | {"surveillance", "auditor"}

SIGNED_IN = MEMBERS | STAFF
ANYONE = SIGNED_IN | {"nobody"}
NO_ONE = set()

SIGN_IN = [
    *routes("GET POST", ANYONE, "/accounts/login/ /accounts/password/reset/ /join/{invitation}/"),
    *routes("GET POST", ANYONE, "/accounts/password/reset/key/1-expired/"),
    *routes("GET", ANYONE, "/accounts/inactive/ /accounts/password/reset/done/"),
    *routes("GET", ANYONE, "/accounts/password/reset/key/done/"),
    *routes(
        "GET POST",
        SIGNED_IN,
        """
        /accounts/reauthenticate/ /accounts/password/change/ /accounts/password/set/
        /accounts/security/reauthenticate/ /accounts/security/totp/activate/
        /accounts/security/totp/deactivate/ /accounts/security/recovery-codes/generate/
        /accounts/security/authenticate/
        """,
    ),
    *routes("GET", SIGNED_IN, "/accounts/security/ /accounts/security/recovery-codes/ /accounts/logout/"),
    *routes("GET", SIGNED_IN, "/accounts/security/recovery-codes/download/"),
]

PORTAL = [
    *routes("GET", ANYONE, "/tape/ /tape/{day}.csv"),
    *routes("GET", ANYONE, "/fix/ /fix/dictionary.xml /fix/rfc/"),
    *routes("GET", UNCONFINED, "/fix-sessions/ /fix-sessions/{itm}/trading/"),
    *routes("GET", UNCONFINED, "/fix-sessions/{itm}/drop-copy/quickfix.cfg"),
    *routes("POST", ADMINISTRATORS, "/fix-sessions/{itm}/trading/"),
    *routes("GET", SIGNED_IN, "/ /notifications/"),
    *routes(
        "GET",
        MEMBERS,
        """
        /trade/ /trade/search/ /desk/ /positions/ /rules/ /bell/ /blotters/ /blotters/fills/ /blotters/orders/
        /blotters/auctions/ /auctions/rfs/{stream}/ /reports/ /reports/{day}/ /reports/{day}/download/
        /scorecard/ /membership/ /membership/itms/ /applications/ /applications/terms/
        /applications/{application}/ /applications/{application}/attachments/{attachment}/
        /certification/prompt/
        """,
    ),
    *routes("GET", MEMBERS, "/trade/orders/ /trade/missed/ /protection/ /positions/{account_code}/"),
    *routes("GET", MEMBERS, "/collateral/ /collateral/?format=csv"),
    *routes(
        "GET",
        MEMBERS,
        """
        /allocations/ /allocations/new/?{fills} /blotters/allocations/ /blotters/give-ups/ /invoices/
        /invoices/{month}/ /invoices/{month}/?format=csv /confirmations/trade/S{stream}/buy/
        /confirmations/allocation/{moved}/in/ /confirmations/allocation/{moved}/in/?format=txt
        """,
    ),
    *routes("POST", TRADERS, "/allocations/shares/"),
    *routes("GET", MEMBERS, "/charts/?symbol=Sep /scenarios/"),
    *routes("GET POST", TRADERS, "/trade/chat/"),
    *routes("POST", TRADERS, "/strategies/hedge/", {"symbol": "Sep"}),
    *routes("POST", MEMBERS, "/trade/watch/", {"symbol": "Sep"}),
    *routes("GET", TRADERS, "/trade/check/ /trade/amend/"),
    *routes("POST", TRADERS, "/trade/send/ /trade/providers/save/ /trade/providers/delete/"),
    *routes("GET", MEMBERS, "/strategies/ /standing/ /standing/{standing}/"),
    *routes("POST", TRADERS, "/strategies/ /standing/ /standing/{standing}/"),
    *routes("POST", TRADERS | KILLERS, "/standing/stop/ /standing/{standing}/change/", {"action": "stop"}),
    *routes("GET POST", KILLERS, "/kill-switch/"),
    *routes("GET", UNCONFINED, "/certification/ /certification/{run}/ /certification/{run}/start/"),
    *routes(
        "POST",
        UNCONFINED_TRADERS,
        "/certification/start/{itm}/ /certification/{run}/abandon/ /certification/{run}/start/retry/",
    ),
    *routes("GET", ADMINISTRATORS, "/membership/users/ /membership/keys/"),
    *routes(
        "GET POST",
        ADMINISTRATORS,
        """
        /membership/firms/new/ /membership/firms/{firm}/ /membership/accounts/new/
        /membership/accounts/{account}/ /membership/itms/new/ /membership/itms/{itm}/ /membership/users/new/
        /membership/users/{user}/ /membership/keys/new/ /applications/new/ /applications/{application}/form/
        /membership/settings/
        """,
    ),
    *routes(
        "POST",
        ADMINISTRATORS,
        """
        /membership/firms/{firm}/retire/ /membership/accounts/{account}/retire/ /membership/itms/{itm}/retire/
        /membership/users/{user}/invite/ /membership/users/{user}/suspend/ /membership/users/{user}/reinstate/
        /membership/users/{user}/remove/ /membership/keys/{apikey}/rotate/ /membership/keys/{apikey}/revoke/
        /membership/keys/{apikey}/take-over/
        /applications/{application}/act/ /applications/{application}/attachments/
        /applications/{application}/attachments/{attachment}/remove/
        """,
    ),
]

API = [
    *routes("GET", ANYONE, "docs/ schema/ schema/ws/ tape/"),
    *routes(
        "GET",
        MEMBERS,
        """
        protections/ accounts/{account_code}/requirement/
        snapshot/ working-orders/ live-auctions/ accounts/ penalties/ kill-switch/ standing-responses/
        standing-responses/{standing}/ fills/ orders/ quotes/ auctions/ auctions/rfs/{stream}/
        penalty-history/ positions/ cash/ settlement-prices/ reports/ reports/{day}/ scorecard/ instruments/
        instruments/Sep/ books/Sep/ trades/Sep/ markets/ strategy-shapes/ products/ products/FUT/ rules/
        rule-changes/ me/ membership/ notifications/ certifications/ certification-runs/
        certification-runs/{run}/ certification-runs/{run}/evidence/start/ lp-terms/ lp-applications/
        lp-applications/{application}/ lp-applications/{application}/timeline/
        lp-applications/{application}/attachments/ lp-applications/{application}/attachments/{attachment}/
        """,
    ),
    *routes("GET", MEMBERS, "marks/ greeks/"),
    *routes("GET", MEMBERS, "statement/ strategies/"),
    *routes("GET", MEMBERS, "unallocated/ allocations/ give-ups/"),
    *routes("GET", MEMBERS, "invoices/ invoices/{month}/ invoices/{month}/csv/"),
    *routes("GET", MEMBERS, "blocks/ block-rfqs/ block-rfq-quotes/ providers/ provider-lists/"),
    *routes("POST", TRADERS, "provider-lists/"),
    *routes("DELETE", TRADERS, "provider-lists/Dealers/"),
    *routes("POST", TRADERS, "commands/", {"type": "cancel", "id": "c", "target": "nothing"}),
    *routes(
        "POST",
        TRADERS,
        """
        standing-responses/ strategies/ certification-runs/ certification-runs/{run}/retry/
        certification-runs/{run}/abandon/
        """,
    ),
    *routes("POST", TRADERS | KILLERS, "standing-responses/stop/"),
    *routes("POST", UNCONFINED_TRADERS | KILLERS, "kill-switch/"),
    *routes("PATCH DELETE", TRADERS, "standing-responses/{standing}/"),
    *routes("POST", UNCONFINED_TRADERS, "lp-applications/", {"account": "NOBODY"}),
    *routes("PATCH", UNCONFINED_TRADERS, "lp-applications/{application}/"),
    *routes("POST", UNCONFINED_TRADERS, "lp-applications/{application}/actions/", {"action": "withdraw"}),
    *routes("POST", UNCONFINED_TRADERS, "lp-applications/{application}/comments/", {"text": "A word."}),
    *routes("POST", UNCONFINED_TRADERS, "lp-applications/{application}/attachments/"),
    *routes("DELETE", UNCONFINED_TRADERS, "lp-applications/{application}/attachments/{attachment}/"),
    *routes("POST", NO_ONE, "reference-bbo/"),
    *routes("POST", ADMINISTRATORS, "membership/firms/ membership/accounts/ membership/itms/"),
    *routes(
        "PATCH DELETE",
        ADMINISTRATORS,
        "membership/firms/{firm_code}/ membership/accounts/{account_code}/ membership/itms/{itm_code}/",
    ),
    *routes("GET POST", ADMINISTRATORS, "membership/users/ membership/keys/"),
    *routes("PATCH", ADMINISTRATORS, "membership/ membership/users/{user}/"),
    *routes(
        "GET",
        ADMINISTRATORS,
        """
        membership/accounts/{account_code}/dependents/ membership/itms/{itm_code}/dependents/
        membership/users/{user}/dependents/
        """,
    ),
    *routes("POST", ADMINISTRATORS, "membership/users/{user}/actions/", {"action": "suspend"}),
    *routes("DELETE", ADMINISTRATORS, "membership/keys/{apikey}/"),
    *routes("POST", ADMINISTRATORS, "membership/keys/{apikey}/rotate/"),
]
API = [route._replace(path=f"/api/v1/{route.path}") for route in API]


def with_scope(*scopes):
    return {f"{scope} key" for scope in scopes}


def operator_routes(scope, reads="", **writes):
    """A key with `scope` may do all of these, and one with `read` the reading. No member's key may do any."""
    return [
        *routes("GET", with_scope(scope, "read"), reads),
        *(route for method, paths in writes.items() for route in routes(method, with_scope(scope), paths)),
    ]


OPERATOR = [
    *routes(
        "GET",
        with_scope("read", "instruments", "prices", "members", "transfers", "market", "clearing"),
        "key/",
    ),
    *routes("GET", with_scope("read", "instruments", "prices"), "changes/ changes/{change}/"),
    *operator_routes("read", "trades/"),
    *operator_routes("prices", "underlying-prices/ volatilities/", POST="underlying-prices/ volatilities/"),
    *operator_routes(
        "instruments", "instruments/ instruments/Sep/", POST="instruments/", PATCH="instruments/Sep/"
    ),
    *operator_routes(
        "prices",
        "settlement-prices/ price-reviews/",
        POST="reference-prices/ settlement-prices/ price-reviews/",
    ),
    *operator_routes(
        "members",
        "members/ members/M1/ accounts/ accounts/{account_code}/",
        POST="members/ accounts/",
        PATCH="members/M1/ accounts/{account_code}/",
    ),
    *operator_routes("transfers", "transfers/", POST="transfers/"),
    *operator_routes(
        "market", "halts/ kill-switches/", POST="halts/ kill-switches/ trades/S{stream}/cancel/"
    ),
    *operator_routes("clearing", "clearing-feed/ positions/", POST="clearing-feed/answers/"),
]
OPERATOR = [route._replace(path=f"/api/v1/operator/{route.path}") for route in OPERATOR]

# For each kind of record in the console: who may add, change and delete it. All staff read all of them.
RECORDS = {
    "admin/logentry": (NO_ONE, NO_ONE, NO_ONE),
    "certification/run": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/allocation": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/auction": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/cashflow": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/clearingrun": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/contract": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/jobrun": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/penalty": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/position": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/settlement": (NO_ONE, NO_ONE, NO_ONE),
    "clearing/trade": (NO_ONE, NO_ONE, NO_ONE),
    "django_celery_beat/periodictask": (OPERATIONS, OPERATIONS, NO_ONE),
    "participants/account": (MEMBERSHIP, MEMBERSHIP, NO_ONE),
    "participants/apikey": (NO_ONE, NO_ONE, NO_ONE),
    "participants/application": (NO_ONE, MEMBERSHIP, NO_ONE),
    "participants/certification": (NO_ONE, NO_ONE, NO_ONE),
    "participants/firm": (MEMBERSHIP, MEMBERSHIP, NO_ONE),
    "participants/itm": (MEMBERSHIP, MEMBERSHIP, NO_ONE),
    "participants/lpterms": (MEMBERSHIP, NO_ONE, NO_ONE),
    "participants/member": (MEMBERSHIP, MEMBERSHIP, NO_ONE),
    "participants/staffuser": (SUPERUSER, SUPERUSER, NO_ONE),
    "participants/user": (MEMBERSHIP, MEMBERSHIP, NO_ONE),
    "pricing/suppliedvolatility": (OPERATIONS, OPERATIONS, OPERATIONS),
    "pricing/underlyingprice": (OPERATIONS, OPERATIONS, OPERATIONS),
    "rulebook/calendar": (OPERATIONS, OPERATIONS, OPERATIONS),
    "rulebook/change": (NO_ONE, OPERATIONS, NO_ONE),
    "rulebook/collateral": (NO_ONE, OPERATIONS, NO_ONE),
    "rulebook/feediscount": (NO_ONE, OPERATIONS, NO_ONE),
    "rulebook/importjob": (OPERATIONS | MEMBERSHIP, OPERATIONS, NO_ONE),
    "rulebook/instrument": (OPERATIONS, OPERATIONS, NO_ONE),
    "rulebook/minimumvolume": (OPERATIONS, OPERATIONS, OPERATIONS),
    "rulebook/penaltytable": (NO_ONE, OPERATIONS, NO_ONE),
    "rulebook/product": (OPERATIONS, OPERATIONS, NO_ONE),
    "rulebook/settlementprice": (OPERATIONS, OPERATIONS, OPERATIONS),
    "rulebook/strategy": (OPERATIONS, OPERATIONS, NO_ONE),
    "rulebook/venuesettings": (NO_ONE, OPERATIONS, NO_ONE),
}


def record_routes(kind, adders, changers, deleters):
    one = f"{kind}/{{{kind.split('/')[1]}}}"
    return [
        *routes("GET", STAFF, f"{kind}/ {one}/ {one}/change/ {one}/history/"),
        *routes("POST", adders, f"{kind}/add/"),
        *routes("POST", changers, f"{one}/change/"),
        *routes("POST", deleters, f"{one}/delete/"),
    ]


CONSOLE = [
    *(route for kind, writers in RECORDS.items() for route in record_routes(kind, *writers)),
    *routes("GET POST", OPERATIONS, "django_celery_beat/periodictask/{periodictask}/run/"),
    *routes(
        "GET",
        STAFF,
        """
        ./ dashboard/now/ dashboard/today/ connections/ operations/ journal/ journal/1/ auctions/rfs/{stream}/
        trades/S{stream}/ search/?s=M1 participants/ jsi18n/ password_change/done/ login/
        autocomplete/?app_label=participants&model_name=account&field_name=member
        r/{application_type}/{application}/ participants/application/{application}/attachments/{attachment}/
        clearing/reportday/{day}/member/?member=M1 clearing/reportday/{day}/handoff/
        clearing/pricereview/ clearing/pricereview/decided/ clearing/pricereview/{pricereview}/
        clearing/transfer/ clearing/transfer/{transfer}/ clearing/margincall/
        clearing/accountbalance/ clearing/accountbalance/{accountbalance}/
        clearing/reportday/ clearing/scorecard/ clearing/scorecard/{member}/
        rulebook/importjob/export/instruments.csv rulebook/importjob/{importjob}/progress/
        rulebook/importjob/{importjob}/values.csv participants/member/{member}/history/{member_version}/
        participants/account/{account}/history/{account_version}/
        participants/itm/{itm}/history/{itm_version}/
        participants/certification/{certification}/history/{certification_version}/
        """,
    ),
    # These only lead on to another page, which has its own guard.
    *routes("POST", ANYONE, "logout/ password_change/"),
    *routes("GET", STAFF - {"membership"}, "surveillance/ findings/ findings/{finding}/ what-if/gone/"),
    *routes("POST", SUPERUSER | {"surveillance"}, "findings/{finding}/"),
    *routes("GET", OPERATIONS | {"surveillance"}, "what-if/"),
    *routes("GET POST", OPERATIONS, "operations/halt/"),
    *routes("GET", STAFF, "fix/ fix/{itm}/trading/"),
    *routes("POST", OPERATIONS, "fix/{itm}/trading/"),
    *routes("GET POST", OPERATIONS, "clearing/pricereview/correct/?day={day}&symbol=Sep"),
    *routes("POST", OPERATIONS, "clearing/pricereview/{pricereview}/ clearing/transfer/{transfer}/"),
    *routes("GET POST", OPERATIONS, "clearing/transfer/add/"),
    *routes("GET", STAFF, "clearing/feecharge/ clearing/feecharge/{member}/{month}/"),
    *routes("GET", STAFF, "controls/"),
    *routes(
        "GET", STAFF, "clearing-house/ staff-keys/ staff-keys/{staffkey}/ clearing/reportday/{day}/regulator/"
    ),
    *routes("GET POST", STAFF, "staff-keys/new/"),
    *routes("POST", SUPERUSER, "staff-keys/{staffkey}/"),
    *routes("POST", OPERATIONS, "controls/"),
    *routes("POST", OPERATIONS | MEMBERSHIP, "rulebook/importjob/mappings/1/forget/"),
    *routes(
        "GET POST",
        MEMBERSHIP,
        """
        participants/certification/grant/ participants/certification/{certification}/revoke/
        participants/member/{member}/invite/ participants/account/{lp_account}/withdraw-lp/
        participants/user/{user}/invite/ participants/user/{user}/remove/ participants/apikey/{apikey}/revoke/
        participants/user/{user}/suspend/
        """,
    ),
    *routes(
        "GET POST",
        SUPERUSER,
        """
        participants/staffuser/{staffuser}/invite/ participants/staffuser/{staffuser}/remove/
        participants/staffuser/{staffuser}/suspend/
        """,
    ),
]
CONSOLE = [route._replace(path=f"/console/{route.path.removeprefix('./')}") for route in CONSOLE]

# What answers when nothing else does.
NOWHERE = ("/api/v1/nowhere/", "/console/nowhere/at/all/")
