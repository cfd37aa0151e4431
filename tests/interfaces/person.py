"""The portal as a door: a trader in Chromium, who does what each command says."""

from contextlib import contextmanager

from playwright.sync_api import expect

from tests.support.portal import Workstation, fill_in


@contextmanager
def portal(site, browser, session):
    screen = Workstation(browser.visitor(site.url, session=session))

    def send(command):
        act(screen, **command)
        return screen.problems.first.get_attribute("data-reason") if screen.problems.count() else None

    yield send


def act(screen, type, id, symbol=None, **c):
    if symbol is not None:
        screen.trade(symbol)
    match type:
        case "order":
            screen.order(**c)
        case "amend":
            screen.press(screen.orders, "Amend")
            fill_in(screen.review, quantity=c["quantity"], price=c["price"])
            screen.press(screen.review, "Amend")
        case "cancel":
            screen.press(screen.orders, "Cancel")
        case "rfq":
            screen.rfq()
        case "rcross":
            sides = {
                f"{side}_{name}": c[side][name] for side in ("buy", "sell") for name in ("account", "tif")
            }
            screen.cross(c["buy"]["quantity"], c["price"], **sides)
        case "rfc":
            screen.rfc(**c)
        case "rfc_response":
            screen.respond(c["auction"], c["side"], c["quantity"], c["price"])
        case "rfs_open":
            screen.request_stream(**c | {"duration_ms": ""})
        case "rfs_quote":
            screen.desk().page.get_by_label("Quote with last look").set_checked(not c["auto_confirm"])
            screen.quote(c["stream"], bid=c["bid"], ask=c["ask"])
        case "rfs_accept":
            expect(screen.card(f"RFS {c['stream']}")).to_contain_text(c["price"])
            screen.accept(c["stream"], c["side"])
        case "rfs_confirm":
            screen.press(screen.stream(c["stream"]), "Confirm")
