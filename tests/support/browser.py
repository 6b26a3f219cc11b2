"""Opening a page in a real browser."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@contextmanager
def open_page(path, width=1280, height=900, **options):
    """A Playwright page on a local file. Fails on a script error or a request to the network."""
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    executable = next(filter(None, found), None)
    if executable is None:
        (pytest.fail if os.environ.get("RAYTRACE_REQUIRE_BROWSER") else pytest.skip)("no Chromium")
    from playwright.sync_api import sync_playwright

    faults = []

    def note_request(request):
        if not request.url.startswith(("file:", "data:", "blob:")):
            faults.append(request.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        page = browser.new_page(
            viewport={"width": width, "height": height}, offline=True, **options
        )
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", note_request)
        page.goto(Path(path).resolve().as_uri())
        yield page
        browser.close()
    assert not faults
