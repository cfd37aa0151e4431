"""A counterparty approves the block that it agreed by voice. It rejects any other that this arranger reports.

CROSSHALL_KEY=… python block_counterparty.py http://127.0.0.1:8000 ACCOUNT ARRANGER SYMBOL SIDE QUANTITY PRICE
"""

import json
import os
import sys
import uuid
from decimal import Decimal

from websockets.sync.client import connect

url, account, arranger, symbol, side, quantity, price = sys.argv[1:]
headers = {"Authorization": f"Bearer {os.environ['CROSSHALL_KEY']}"}
agreed = (symbol, side, int(quantity), Decimal(price))

with connect(url.replace("http", "ws", 1) + "/ws/v1/", additional_headers=headers) as socket:

    def send(kind, **fields):
        socket.send(json.dumps({"type": kind, "id": uuid.uuid4().hex} | fields))

    print("Waiting for", arranger, flush=True)
    approved = None
    # A snapshot repeats the events that are still in force, so an earlier report is found too.
    for frame in (
        each for received in map(json.loads, socket) for each in received.get("auctions", [received])
    ):
        match frame:
            case {"type": "block_alleged"} if frame["arranger"] == arranger:
                terms = (frame["symbol"], frame["side"], frame["quantity"], Decimal(frame["price"]))
                if terms == agreed and approved is None:
                    approved = frame["block"]
                    send("block_approve", block=approved, account=account)
                else:
                    send("block_reject", block=frame["block"])
                    print("Rejected: {side} {quantity} {symbol} at {price}".format(**frame), flush=True)
            case {"type": "block_ended"} if frame["block"] == approved:
                print("Outcome:", frame["outcome"])
                break
            case {"type": "reject"}:
                sys.exit(f"{frame['reason']}: {frame['message']}")
