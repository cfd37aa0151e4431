import re

from playwright.sync_api import expect


def number_in(text):
    return int(re.search(r"\d+", text)[0])


def watch_for_reloads(*people):
    reloads = []
    for each in people:
        each.page.on("load", reloads.append)
    return reloads


def expect_fills(person, *fills):
    """Newest first, each as "side lots price"."""
    expect(person.fills).to_have_text(
        [re.compile(r"\s*".join(map(re.escape, each.split()))) for each in fills]
    )
