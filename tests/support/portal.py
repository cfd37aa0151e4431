"""Driving the trading screen and the provider's desk as a person does: by label, role and key."""

import json
import re
from urllib.parse import urlencode

from django.conf import settings
from django.test import override_settings
from playwright.sync_api import expect

from tests.support.people import client_for, make_user


def sessions(server, **users):
    """Make users in a server's database, and return a session cookie for each.

    Each value holds the arguments of `make_user`, as in `broker={"member": "M1"}`.
    """
    script = f"from tests.support.portal import print_sessions; print_sessions({users!r})"
    done = server.command("shell", "--no-imports", "-c", script)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


# These users never give a password, and hashing one properly takes half a second.
@override_settings(PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"])
def print_sessions(users):
    clients = {name: client_for(make_user(**fields)) for name, fields in users.items()}
    cookie = settings.SESSION_COOKIE_NAME
    print(json.dumps({name: client.cookies[cookie].value for name, client in clients.items()}))


class Workstation:
    """A signed-in page. A method that sends returns once the venue has answered, whatever it said."""

    def __init__(self, page):
        self.page = page
        self.ticket = page.get_by_role("tabpanel")
        self.review = page.get_by_role("dialog")
        self.orders = page.locator("#orders > tr:visible")
        self.fills = page.locator("#fills > tr:visible")
        self.problems = page.locator(".error:visible")

    def trade(self, symbol, **query):
        self.page.goto(f"/trade/?{urlencode({'symbol': symbol} | query)}")
        return self.wait_until_live()

    def desk(self, **query):
        self.page.goto(f"/desk/?{urlencode(query)}")
        return self.wait_until_live()

    def wait_until_live(self):
        expect(self.page.locator("body")).to_have_attribute("data-link", "live")
        return self

    def card(self, name):
        """By the start of its heading: "RFC 1", "Cross", "RFS 2"."""
        return self.page.get_by_role("article", name=re.compile(rf"^{name}\b"))

    def stream(self, number):
        """A row of the provider's desk."""
        return self.page.get_by_role("group", name=f"Stream {number},")

    def press(self, within, label):
        with self.page.expect_response(re.compile("/trade/(send|amend)/")):
            within.get_by_role("button", name=label).click()
        expect(self.page.locator("form[aria-busy]")).to_have_count(0)

    def fill_ticket(self, tab, **fields):
        """`fields` are named as the form names them; a radio or a list takes its value."""
        self.page.get_by_role("tab", name=tab).click()
        fill_in(self.ticket, **fields)

    def order(self, side, quantity, price, **fields):
        self.fill_ticket("Order", side=side, quantity=quantity, price=price, **fields)
        self.press(self.ticket, f"Send {side} order")

    def rfc(self, quantity, price, **fields):
        """The accounts are the first client's buying and the first house's selling, unless given."""
        self.fill_ticket("RFC", quantity=quantity, price=price, **fields)
        self.press(self.ticket, "Review RFC")
        self.press(self.review, "Send RFC")

    def respond(self, number, side, quantity, price):
        card = self.card(f"RFC {number}")
        fill_in(card, side=side, quantity=quantity, price=price)
        self.press(card, "Respond")

    def rfq(self):
        self.fill_ticket("R-Cross")
        self.press(self.ticket, "Send RFQ")

    def cross(self, quantity, price, **fields):
        """Waits for the RFQ's window to open, if there is one."""
        self.fill_ticket(
            "Cross", **{"price": price, "buy_quantity": quantity, "sell_quantity": quantity} | fields
        )
        self.press(self.ticket, "Review cross")
        self.press(self.review, "Send cross")

    def request_stream(self, quantity, direction="both", **fields):
        self.fill_ticket("RFS", quantity=quantity, direction=direction, **fields)
        self.press(self.ticket, "Request stream")

    def quote(self, number, **prices):
        """`prices` are `bid`, `ask` or both."""
        fill_in(self.stream(number), **prices)
        self.press(self.stream(number), "Quote")

    def accept(self, number, side):
        self.press(self.card(f"RFS {number}"), f"{side.capitalize()} at best")
        self.press(self.review, "Accept")

    def report_block(self, price, party, others, side="buy", **fields):
        """`party` is alone on `side`. `others` maps each account or member on the other side to its lots."""
        for row, (code, lots) in enumerate(others.items(), 1):
            fields |= {f"party{row}": code, f"quantity{row}": lots}
        self.fill_ticket(re.compile("^Block$"), price=price, side=side, party=party, **fields)
        self.press(self.ticket, "Review block")
        self.press(self.review, "Report block")

    def approve_block(self, account):
        card = self.card("Block").filter(has=self.page.locator("select:enabled"))
        fill_in(card, account=account)
        self.press(card, "Approve")
        self.press(self.review, "Approve block")

    def request_row(self):
        """The Block RFQ that is open on the provider's desk."""
        return self.page.locator(".request:not(.ended)")


def fill_in(within, **fields):
    for name, value in fields.items():
        field = within.locator(f'[name="{name}"]:not([type=hidden])')
        kind = field.first.evaluate("field => field.type")
        if kind == "radio":
            within.locator(f'[name="{name}"][value="{value}"]').check()
        elif kind == "checkbox":
            field.set_checked(value)
        elif kind == "select-one":
            field.select_option(str(value))
        else:
            field.fill(str(value))
