"""A provider quotes the whole quantity in every Block RFQ for one instrument.

CROSSHALL_KEY=… python block_rfq_provider.py http://127.0.0.1:8000 ACCOUNT SYMBOL BID ASK
"""

import json
import os
import sys
import uuid
from urllib.parse import urlencode

from websockets.sync.client import connect

url, account, symbol, bid, ask = sys.argv[1:]
headers = {"Authorization": f"Bearer {os.environ['CROSSHALL_KEY']}"}
# Every quote is firm, so they must go if this program dies.
options = urlencode({"symbols": symbol, "cancel_on_disconnect": "true"})
wanted = {"buy": {"ask": ask}, "sell": {"bid": bid}, "both": {"bid": bid, "ask": ask}}

with connect(f"{url.replace('http', 'ws', 1)}/ws/v1/?{options}", additional_headers=headers) as socket:
    print("Quoting", symbol, flush=True)
    # A snapshot repeats the events that are still in force.
    for frame in (
        each for received in map(json.loads, socket) for each in received.get("auctions", [received])
    ):
        match frame:
            case {"type": "block_rfq_opened"}:
                for side, price in wanted[frame["direction"]].items():
                    quote = {"request": frame["request"], "account": account, "side": side, "price": price}
                    socket.send(json.dumps({"type": "block_rfq_quote", "id": uuid.uuid4().hex} | quote))
            case {"type": "fill", "facility": "block_rfq"}:
                print("Filled: {side} {quantity} at {price}".format(**frame), flush=True)
            case {"type": "block_rfq_ended", "cover": True}:
                print("Cover: the best quote that was left out", flush=True)
            case {"type": "reject"}:
                print("Refused:", frame["message"], flush=True)
