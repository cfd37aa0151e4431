"""Chromium for journeys. Each visitor has cookies of its own, so several members can be signed in at once."""

import shutil
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import require

# The shell draws pages alike, but builds no window around each, which is most of the cost of opening one.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 390, "height": 844}
PATIENCE_MS = 30_000


class Chromium:
    def __init__(self, browser):
        self.browser = browser
        # Uncaught exceptions and breaches of the content policy, on any page.
        self.faults = []

    def visitor(self, base_url, *, session=None, theme="light", viewport=DESKTOP):
        """A new page. `session` is the value of a session cookie, to arrive signed in."""
        context = self.browser.new_context(base_url=base_url, color_scheme=theme, viewport=viewport)
        context.set_default_timeout(PATIENCE_MS)
        if session:
            context.add_cookies([{"name": "sessionid", "value": session, "url": base_url}])
        page = context.new_page()
        page.on("pageerror", lambda error: self.faults.append(f"{page.url}: {error}"))
        page.on("console", self._note_policy_breach)
        return page

    def close_visitors(self):
        for context in self.browser.contexts:
            context.close()

    def _note_policy_breach(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(f"{message.location['url']}: {message.text}")


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, PROGRAMS)), None)
    require(path is not None, "Chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        try:
            yield Chromium(browser)
        finally:
            browser.close()


def accessibility_violations(page):
    """What axe-core finds serious or critical, as `rule: element` lines."""
    violations = Axe().run(page).response["violations"]
    return [
        f"{violation['id']}: {node['html']}"
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")
