"""A broker buys for a client by Request for Cross, with its house account as the seller.

CROSSHALL_KEY=… python broker.py http://127.0.0.1:8000 SYMBOL PRICE QUANTITY CLIENT HOUSE
"""

import json
import os
import sys
import uuid

from websockets.sync.client import connect

url, symbol, price, quantity, client, house = sys.argv[1:]
headers = {"Authorization": f"Bearer {os.environ['CROSSHALL_KEY']}"}
# If the connection drops, send the same command under the same id: it acts once.
rfc = {
    "type": "rfc",
    "id": uuid.uuid4().hex,
    "symbol": symbol,
    "price": price,
    "quantity": int(quantity),
    "buy_account": client,
    "sell_account": house,
}

with connect(url.replace("http", "ws", 1) + "/ws/v1/", additional_headers=headers) as socket:
    socket.send(json.dumps(rfc))
    sides_left = 2
    while sides_left:
        frame = json.loads(socket.recv())
        if frame.get("id") != rfc["id"]:
            continue
        match frame:
            case {"type": "reject"}:
                sys.exit(f"{frame['reason']}: {frame['message']}")
            case {"type": "ack"}:
                print(f"RFC {frame['auction']} accepted", flush=True)
            case {"type": "fill"}:
                print("{account} {side} {quantity} at {price} in step {step}".format(**frame))
            case {"type": "order", "status": "filled" | "cancelled"}:
                print("{account} done: {filled} filled, {leaves} unmatched".format(**frame))
                sides_left -= 1
