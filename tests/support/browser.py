"""Headless Chromium. Import both fixtures into the test module."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

LIMIT_MS = 60_000


@pytest.fixture(scope="module")  # no wider: while it lives, no other event loop can run on this thread
def browser(missing):
    if not (chromium := shutil.which("chromium")):
        missing("chromium on PATH (Debian's package chromium)")
    expect.set_options(timeout=LIMIT_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def page(browser):
    """An exception in the page's scripts, or a breach of its security policy, fails the test."""
    with browser.new_context(viewport={"width": 1440, "height": 860}) as context:
        context.set_default_timeout(LIMIT_MS)
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        yield page
    assert faults == []


def find(page, name):
    """Returns the panel of the player's details."""
    page.get_by_placeholder("Find a player").fill(name)
    page.keyboard.press("Enter")
    return page.locator("#details")
