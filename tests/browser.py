"""Headless Chromium, without the parts that would take most of its processor time."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.cluster.fixtures import needed

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess",
]


@contextmanager
def chromium():
    program = shutil.which("chromium-headless-shell") or needed("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield browser
        browser.close()
