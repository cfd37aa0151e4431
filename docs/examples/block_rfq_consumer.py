"""A consumer asks every provider for a block, and buys as soon as their quotes fill it within a limit.

CROSSHALL_KEY=… python block_rfq_consumer.py http://127.0.0.1:8000 ACCOUNT SYMBOL QUANTITY LIMIT
"""

import json
import os
import sys
import uuid

from websockets.sync.client import connect

url, account, symbol, quantity, limit = sys.argv[1:]
headers = {"Authorization": f"Bearer {os.environ['CROSSHALL_KEY']}"}
# The request is closed if this program dies.
address = url.replace("http", "ws", 1) + "/ws/v1/?cancel_on_disconnect=true"

with connect(address, additional_headers=headers) as socket:

    def send(kind, **fields):
        socket.send(json.dumps({"type": kind, "id": uuid.uuid4().hex} | fields))

    # Asking both ways keeps the providers from knowing the side.
    send("block_rfq_open", symbol=symbol, account=account, quantity=int(quantity), direction="both")
    request = None
    for frame in map(json.loads, socket):
        match frame:
            case {"type": "reject"}:
                sys.exit(f"{frame['reason']}: {frame['message']}")
            case {"type": "ack", "request": request}:
                send("block_rfq_accept", request=request, side="buy", price=limit, wait=True)
            case {"type": "block_rfq_quotes"} if frame["request"] == request:
                for quote in frame["quotes"]:
                    print("{provider}: {side} {price} for {quantity}".format(**quote))
            case {"type": "fill", "facility": "block_rfq"} if str(frame["auction"]) == request:
                print("Bought {quantity} at {price}".format(**frame))
            case {"type": "block_rfq_ended"} if frame["request"] == request:
                print("Ended:", frame["cause"])
                break
