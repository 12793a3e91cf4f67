import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path, request):
    """Opens a page, and fails the test on any error, warning, dialog or request."""
    context = browser.new_context(offline=True, **getattr(request, "param", {}))
    page = context.new_page()
    path = tmp_path / "page.html"
    trouble = []
    page.on("console", lambda line: line.type in ("error", "warning") and trouble.append(line.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda one: one.url.startswith(path.as_uri()) or trouble.append(one.url))

    def open_page(html, address=""):
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri() + address, timeout=120_000)
        page.wait_for_selector("body[data-state=drawn]", timeout=120_000)
        return page

    yield open_page
    context.close()
    assert trouble == []
