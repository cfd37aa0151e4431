"""The doors for programs. Each gives a function that sends a command and returns its rejection, if any."""

from contextlib import closing, contextmanager

import httpx

from tests.api.clients import WAIT_S, Socket
from tests.fix.client import Client
from tests.support.people import make_key

CODES = {"buy": 1, "sell": 2, "cross": 8, "day": 0, "fak": 3, True: "Y", False: "N"}


@contextmanager
def rest(site, itm):
    headers = {"Authorization": f"Bearer {make_key(itm)}"}
    with httpx.Client(base_url=site.url, headers=headers, trust_env=False, timeout=WAIT_S) as client:
        yield lambda command: client.post("/api/v1/commands/", json=command).json().get("reason")


@contextmanager
def websocket(site, itm):
    with closing(Socket(f"{site.url.replace('http', 'ws')}/ws/v1/", make_key(itm))) as socket:
        yield lambda command: socket.ask(command).get("reason")


@contextmanager
def fix(site, itm):
    def send(command):
        client.send(in_tags(**command))
        refusals = (
            each for each in client.so_far() if any(map(each.matches, ["35=3", "35=9", "39=8", "297=5"]))
        )
        return next((each[20004] or each[58] for each in refusals), None)

    with closing(Client(site.fix_port, itm, key=make_key(itm))) as client:
        client.logon()
        yield send


def in_tags(type, id, **c):
    match type:
        case "order":
            return f"35=D|11={id}|{_terms(c)}|59={CODES[c.get('tif', 'day')]}"
        case "amend":
            return f"35=G|11={id}|41={c['target']}|38={c['quantity']}|44={c['price']}"
        case "cancel":
            return f"35=F|11={id}|41={c['target']}"
        case "rfq":
            return f"35=R|131={id}|146=1|55={c['symbol']}|54={CODES[c['side']]}"
        case "rcross":
            buy, sell = (f"{_side(side, **c[side])}|962={CODES[c[side]['tif']]}" for side in ("buy", "sell"))
            return f"35=s|548={id}|549=3|55={c['symbol']}|44={c['price']}|552=2|{buy}|{sell}"
        case "rfc":
            buy, sell = (_side(side, side, c[f"{side}_account"], c["quantity"]) for side in ("buy", "sell"))
            return f"35=s|548={id}|549=2|55={c['symbol']}|44={c['price']}|552=2|{buy}|{sell}"
        case "rfc_response":
            return f"35=D|11={id}|{_terms(c)}|20001=C|20002={c['auction']}|555=0"
        case "rfs_open":
            return f"35=R|131={id}|20001=S|20020=0|146=1|55={c['symbol']}|38={c['quantity']}|1={c['account']}"
        case "rfs_quote":
            prices = f"132={c['bid']}|133={c['ask']}|20022={CODES[c['auto_confirm']]}"
            return f"35=S|117={id}|20003={c['stream']}|1={c['account']}|{prices}"
        case "rfs_accept":
            return f"35=AJ|693={id}|694=1|20003={c['stream']}|54={CODES[c['side']]}|44={c['price']}"
        case "rfs_confirm":
            return f"35=AJ|693={id}|694=11|20003={c['stream']}|1={c['account']}"


def _terms(c):
    return f"1={c['account']}|55={c['symbol']}|54={CODES[c['side']]}|38={c['quantity']}|40=2|44={c['price']}"


def _side(side, id, account, quantity, tif=None):
    return f"54={CODES[side]}|11={id}|1={account}|38={quantity}"
