"""Each role's certification, passed by a strict session that sends standard fields alone."""

from itertools import count

import pytest

from auctions.certification.agent import Agent
from auctions.fix.protocol.wire import format_time
from participants.models import Certification
from tests.certification.candidate import WAYS, Candidate
from tests.support.people import make_member

SIDES = {"buy": 1, "sell": 2, "cross": 8}
FIRM = "735=1|695=R"
_ids = count(1)


class FixCandidate(Candidate):
    """It starts its run and reads its checklist over REST, and hears of streams and requests by FIX."""

    def __init__(self, session, *arguments):
        self.session, self.heard = session, []
        super().__init__(*arguments)

    @property
    def stream(self):
        self.heard += self.session.so_far()
        names = [name for each in self.heard for name in (each[117], each[131]) if name]
        return max(int(name[4:]) for name in names if name.startswith("RFS-"))

    def in_request(self, kind="block_rfq_quote", side="bid", **fields):
        self.heard += self.session.so_far()
        *_, request = (each[131] for each in self.heard if each.matches("35=R|625=BLOCK_RFQ"))
        self.send(kind, request=request, account=self.house, side=side, **fields)

    def send(self, kind, **fields):
        self.last = {"id": f"c{next(_ids)}"}
        self.session.send(self._text(kind, self.last["id"], **fields))
        self.heard += self.session.so_far()
        self.wait(0)

    def _text(self, kind, name, **c):
        now_ms = self.venue.now_ns // 10**6
        at, symbol = f"60={format_time(now_ms)}", f"55={self.symbol}"
        stream, firm = c.get("stream"), FIRM if c.get("auto_confirm") else None

        def after(tag, key):
            return c.get(key) and f"{tag}={format_time(now_ms + c[key])}"

        def cross(code, *sides):
            both = [f"54={n}|11={side['id']}|1={side['account']}|38=100" for n, side in enumerate(sides, 1)]
            return ["35=s", f"548={name}|549={code}|550=0|552=2", *both, symbol, at, f"40=2|44={c['price']}"]

        match kind:
            case "rfc":
                parts = cross(
                    2, *({"id": f"{name}{s}", "account": c[f"{s}_account"]} for s in ("buy", "sell"))
                )
            case "rcross":
                parts = cross(3, c["buy"], c["sell"])
            case "rfc_response":
                terms = f"1={c['account']}|54={SIDES[c['side']]}|38={c['quantity']}|40=2|44={c['price']}"
                parts = ["35=D", f"11={name}", "386=1|336=DAY|625=RFC", symbol, terms, at]
            case "cancel":
                parts = ["35=F", f"11={name}|41={c['target']}", symbol, at]
            case "rfq":
                parts = ["35=R", f"131={name}|146=1", symbol, f"54={SIDES[c['side']]}"]
            case "rfs_open":
                side = c["direction"] in SIDES and f"54={SIDES[c['direction']]}"
                terms = f"625=RFS|38={c['quantity']}|1={c['account']}"
                parts = [
                    "35=R",
                    f"131={name}|146=1",
                    symbol,
                    terms,
                    side,
                    firm,
                    after(126, "duration_ms"),
                    at,
                ]
            case "rfs_quote":
                prices = [f"{tag}={c[key]}" for tag, key in ((132, "bid"), (133, "ask")) if key in c]
                about = f"131=RFS-{stream}|117={name}|1={c['account']}"
                parts = ["35=S", about, firm, symbol, *prices, after(62, "lifetime_ms"), at]
            case "rfs_quote_cancel":
                parts = ["35=Z", f"131=RFS-{stream}|117={name}|298=1|1={c['account']}|295=1", symbol]
            case "rfs_accept":
                parts = ["35=AJ", f"693={name}|117=RFS-{stream}|694=1", symbol, f"54=1|133={c['price']}"]
            case "rfs_close":
                parts = ["35=AJ", f"693={name}|117=RFS-{stream}|694=6", symbol]
            case "block_rfq_quote":
                price, size = (132, 134) if c["side"] == "bid" else (133, 135)
                about = f"131={c['request']}|117={name}|1={c['account']}|{price}={c['price']}"
                lots = "quantity" in c and f"{size}={c['quantity']}"
                parts = ["35=S", about, lots, c.get("all_or_none") and "735=1|695=A", symbol]
            case "block_rfq_quote_cancel":
                parts = ["35=Z", f"131={c['request']}|117={name}|298=1|1={c['account']}"]
            case "rfs_confirm" | "rfs_decline":
                answer = 1 if kind == "rfs_confirm" else 6
                parts = ["35=AJ", f"693={name}|117=LOOK-{stream}|694={answer}|1={c['account']}", symbol]
        return "|".join(filter(None, parts))


@pytest.mark.parametrize("role", WAYS)
def test_a_role_is_certified_over_fix(bare_fix, venue, role):
    make_member("M1", certified=False)
    venue.publish()
    session = bare_fix.logon("M1A", profile="strict")
    me = FixCandidate(session, venue, Agent(venue.gateway), "M1A", role)
    me.do(*WAYS[role])
    assert {step["status"] for step in me.steps().values()} == {"passed"}, me.steps()
    assert Certification.objects.get(itm__code="M1A", role=role).status == "passed"
    assert not [each for each in me.heard if each[35] in ("3", "j")]
    assert {
        entry.input.door for entry in venue.journal.entries() if getattr(entry.input, "itm", "") == "M1A"
    } == {"fix"}
