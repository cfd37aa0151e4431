"""A broker reports a negotiated block: one of its accounts buys from another member.

CROSSHALL_KEY=… python block_arranger.py http://127.0.0.1:8000 SYMBOL PRICE QUANTITY ACCOUNT SELLER
"""

import json
import os
import sys
import uuid

from websockets.sync.client import connect

url, symbol, price, quantity, account, seller = sys.argv[1:]
headers = {"Authorization": f"Bearer {os.environ['CROSSHALL_KEY']}"}
report = {
    "type": "block_report",
    "id": uuid.uuid4().hex,
    "symbol": symbol,
    "price": price,
    "buyers": [{"account": account, "quantity": int(quantity)}],
    "sellers": [{"member": seller, "quantity": int(quantity)}],
}

with connect(url.replace("http", "ws", 1) + "/ws/v1/", additional_headers=headers) as socket:
    socket.send(json.dumps(report))
    block = None
    for frame in map(json.loads, socket):
        match frame:
            case {"type": "reject"}:
                sys.exit(f"{frame['reason']}: {frame['message']}")
            case {"type": "ack"}:
                block = frame["block"]
                print("Reported as", block, flush=True)
            case {"type": "block_approved"} if frame["block"] == block:
                print(frame["member"], "approved")
            case {"type": "fill"} if frame["id"] == report["id"]:
                print("{account} {side} {quantity} at {price}".format(**frame))
            case {"type": "block_ended"} if frame["block"] == block:
                print("Outcome:", frame["outcome"])
                break
