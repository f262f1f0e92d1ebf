import os
import re

import pytest
from playwright.sync_api import expect, sync_playwright

from scmodule.cli.children import Child
from tests.console.browser import find_chromium, launch

PATIENCE_MS = 120_000


@pytest.fixture(scope="package")
def chromium():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs Chromium on PATH: apt-get install chromium"
        )
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def complaints():
    """Errors in the page and requests beyond loopback. Any that a test leaves here fail it."""
    found = []
    yield found
    assert found == []


@pytest.fixture
def page(chromium, complaints):
    def keep_on_loopback(route):
        complaints.append(f"request for {route.request.url}")
        route.abort()

    with chromium.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), keep_on_loopback)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        yield page


@pytest.fixture(scope="module")
def start_console(tmp_path_factory):
    """Starts `scrupture console` on a folder; all are ended with the test module."""
    children = []

    def start(root, *options, port=0):
        log = tmp_path_factory.mktemp("log") / "console.log"
        children.append(Child(log, "console", root, "--port", port, "--config-file", os.devnull, *options))
        return children[-1]

    yield start
    for child in children:
        child.stop()
