"""A liquidity provider: it passes certification if it must, then quotes every stream in one instrument.

CROSSHALL_KEY=… python provider.py http://127.0.0.1:8000 ACCOUNT SYMBOL BID ASK
"""

import json
import os
import sys
import time
import uuid
from contextlib import contextmanager
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from websockets.sync.client import connect

url, account, symbol, bid, ask = sys.argv[1:]
headers = {"Authorization": f"Bearer {os.environ['CROSSHALL_KEY']}"}


def rest(path, body=None):
    data = body and json.dumps(body).encode()
    request = Request(f"{url}/api/v1/{path}", data, headers | {"Content-Type": "application/json"})
    with urlopen(request) as response:
        return json.load(response)


@contextmanager
def trading(symbol):
    """Gives `send`, and the frames about `symbol`. The quotes go if this program dies."""
    options = urlencode({"symbols": symbol, "cancel_on_disconnect": "true"})
    with connect(f"{url.replace('http', 'ws', 1)}/ws/v1/?{options}", additional_headers=headers) as socket:

        def send(kind, stream, **fields):
            command = {"type": kind, "id": uuid.uuid4().hex, "stream": stream, "account": account}
            socket.send(json.dumps(command | fields))

        def frames():
            for text in socket:
                frame = json.loads(text)
                # A snapshot repeats the events that are still in force.
                yield from frame.get("auctions", [frame])

        yield send, frames()


def certify():
    run = rest("certification-runs/", {"role": "rfs_provider"})
    with trading(run["symbol"]) as (send, frames):

        def wait_for(kind):
            return next(frame for frame in frames if frame["type"] == kind)

        def passed(step):
            while not any(each["key"] == step and each["status"] == "passed" for each in run["steps"]):
                time.sleep(0.1)
                run.update(rest(f"certification-runs/{run['id']}/"))
            print("Passed", step, flush=True)

        opened = wait_for("rfs_opened")
        stream, bump_ms = opened["stream"], opened["speed_bump_ms"]
        for step, prices in (
            ("one_way", {"bid": "99.00"}),
            ("two_way", {"bid": "99.00", "ask": "101.00"}),
            ("improve", {"bid": "100.00"}),
            ("worsen", {"bid": "99.00"}),
        ):
            send("rfs_quote", stream, **prices)
            passed(step)
        time.sleep(bump_ms / 1000)
        send("rfs_quote_cancel", stream)
        passed("cancel")
        send("rfs_quote", stream, bid="99.00", lifetime_ms=bump_ms)
        passed("lapse")
        send("rfs_quote", stream, bid="99.00", auto_confirm=True)
        passed("firm")
        for step in ("confirm", "decline"):
            stream = wait_for("rfs_opened")["stream"]
            send("rfs_quote", stream, bid="99.00")
            wait_for("rfs_last_look")
            send(f"rfs_{step}", stream)
            passed(step)


def certified():
    itm = rest("me/")["itm"]
    return any(
        "rfs_provider" in each["certified"] for each in rest("snapshot/")["itms"] if each["itm"] == itm
    )


def quote():
    wanted = {"buy": {"ask": ask}, "sell": {"bid": bid}, "both": {"bid": bid, "ask": ask}}
    with trading(symbol) as (send, frames):
        print("Quoting", symbol, flush=True)
        for frame in frames:
            if frame["type"] == "rfs_opened":
                send("rfs_quote", frame["stream"], **wanted[frame["direction"]])
            elif frame["type"] == "rfs_last_look" and frame["account"] == account:
                send("rfs_confirm", frame["stream"])
            elif frame["type"] == "fill":
                print("Filled: {side} {quantity} at {price}".format(**frame), flush=True)
            elif frame["type"] == "reject":
                print("Refused:", frame["message"], flush=True)


if not certified():
    certify()
    while not certified():
        time.sleep(0.1)
quote()
