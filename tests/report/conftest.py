import pytest

from tests.browser import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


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
