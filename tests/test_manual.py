import re

import pytest

import hvrp_client
from tests.examples import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


@pytest.mark.cluster
def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code in examples("python.md") + examples("report.md"):
        exec(code.replace(".show()", ".to_dict()"), namespace)
    assert (tmp_path / "comparison/report.html").exists()


def test_the_example_of_the_interface_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,) = examples("own-methods.md")
    exec(code, namespace := {})
    assert namespace["solution"].run.iterations == 20


def test_every_exported_name_loads_and_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    for name in set(hvrp_client.__all__) - {"__version__"}:
        assert getattr(hvrp_client, name).__name__ == name
        assert f"`{name}" in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs
