"""A real browser, and tabs in it that must end with no error and no request to another computer."""

import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.browser import chromium, find_chromium

PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        missing = "no Chromium here; put it on PATH, or its path in RABIES_AGENTS_CHROMIUM"
        (pytest.fail if os.environ.get("RABIES_AGENTS_REQUIRE_BROWSER") == "1" else pytest.skip)(missing)
    expect.set_options(timeout=PATIENCE_MS)
    with chromium("--disable-gpu") as launched:
        yield launched


@pytest.fixture(scope="module")
def profile(browser):
    """One window, whose cache keeps Solara's scripts from test to test."""
    context = browser.new_context()
    context.set_default_timeout(PATIENCE_MS)
    context.new_page()  # or it would close with its last tab
    yield context
    context.close()


@pytest.fixture
def open_tab(profile):
    """Open a server's page. One test's tabs share their cookies, as a user's do."""
    problems = []

    def check_url(url):
        if urlsplit(url).scheme not in ("data", "blob") and urlsplit(url).hostname != "127.0.0.1":
            problems.append(f"request to {url}")

    def check_message(message):
        about_a_tile = "/tiles/" in message.text + message.location["url"]  # a stand-in refuses some
        if message.type == "error" and not about_a_tile:
            problems.append(message.text)

    def opened(server, *, size=(1366, 768)):
        page = profile.new_page()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.on("console", check_message)
        page.on("pageerror", lambda error: problems.append(error.stack or error.message))
        page.on("request", lambda request: check_url(request.url))
        page.on("websocket", lambda socket: check_url(socket.url))
        page.goto(server.url)
        return page

    yield opened
    found = list(problems)
    for page in profile.pages[1:]:
        page.close()
    profile.clear_cookies()
    assert not found
