"""A clearing house. It keeps every account's positions, and rejects a trade of more than LIMIT lots.

CROSSHALL_KEY=… python clearing_house.py STATE.sqlite3 LIMIT http://127.0.0.1:8000 [ANOTHER_URL…]

It can be killed at any moment: an item's movements, its number and the answer to it are stored together.
"""

import itertools
import json
import os
import sqlite3
import sys
import time

from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import connect

path, limit, *urls = sys.argv[1:]
headers = {"Authorization": f"Bearer {os.environ['CROSSHALL_KEY']}"}
books = sqlite3.connect(path)
books.executescript("""
    PRAGMA journal_mode = WAL;
    CREATE TABLE IF NOT EXISTS positions (account, symbol, lots, PRIMARY KEY (account, symbol));
    CREATE TABLE IF NOT EXISTS items (number INTEGER PRIMARY KEY, answer, reason, receipt);
""")


def book(item):
    """A rejected trade is booked too, because its cancellation will follow as an item of its own."""
    too_large = item["kind"] == "trade" and item["quantity"] > int(limit)
    answer = ("rejected", f"More than {limit} lots.") if too_large else ("acknowledged", "")
    with books:
        books.execute("INSERT INTO items VALUES (?, ?, ?, NULL)", (item["number"], *answer))
        books.executemany(
            "INSERT INTO positions VALUES (:account, :symbol, :lots) "
            "ON CONFLICT DO UPDATE SET lots = lots + excluded.lots",
            item["movements"],
        )
    print(item["number"], item["kind"], item["id"], item["quantity"], item["symbol"], answer[0], flush=True)
    return item["number"], *answer


def send(socket, number, answer, reason):
    answers = [{"number": number, "answer": answer, "reason": reason}]
    socket.send(json.dumps({"type": "answers", "answers": answers}))


def follow(url):
    [(after,)] = books.execute("SELECT coalesce(max(number), 0) FROM items")
    address = f"{url.replace('http', 'ws', 1)}/ws/operator/clearing/?after={after}"
    # With no bound on what is received, sending can never block the reading that would unblock it.
    with connect(address, additional_headers=headers, max_queue=None, max_size=None) as socket:
        for unconfirmed in books.execute("SELECT number, answer, reason FROM items WHERE receipt IS NULL"):
            send(socket, *unconfirmed)
        for frame in map(json.loads, socket):
            match frame:
                case {"type": "item", "item": item}:
                    send(socket, *book(item))
                case {"type": "receipts", "receipts": receipts}:
                    with books:
                        books.executemany(
                            "UPDATE items SET receipt = :status WHERE number = :number", receipts
                        )
                case {"type": "reject"}:
                    raise ConnectionError(frame["message"])


for url in itertools.cycle(urls):
    try:
        follow(url)
    except (OSError, WebSocketException) as error:
        if isinstance(error, InvalidStatus) and error.response.status_code < 500:
            sys.exit(json.loads(error.response.body)["message"])
        print(f"{url}: {error}", file=sys.stderr, flush=True)
    time.sleep(0.25)
