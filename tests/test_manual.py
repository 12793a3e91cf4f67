import re
import shlex
import shutil

import click
import pytest

import hvrp_client
from hvrp_client import cli
from tests.cli.command import hvrp
from tests.examples import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def commands(text):
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("hvrp ")]


def hurried(text):
    """With budgets that take no time."""
    text = re.sub(r"^(iterations|seeds) = \d+", r"\1 = 1", text, flags=re.M)
    text = re.sub(r"^hvrp sweep .*", r"\g<0> --workers 1 --no-recombine", text, flags=re.M)
    return re.sub(r"--seconds \d+", "--iterations 200", text)


@pytest.mark.cluster
@pytest.mark.parametrize("reader", ["a fleet", "a researcher"])
def test_the_readmes_walks_lead_to_the_files_that_they_name(reader, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fleet = shutil.copytree(ROOT / "configs", tmp_path / "configs") / "fleet"
    (fleet / "study.toml").write_text(hurried((fleet / "study.toml").read_text()))
    orders = (fleet / "orders.csv").read_text().splitlines(keepends=True)
    (fleet / "orders.csv").write_text("".join(orders[:6]))
    walk = hurried(PAGES[0].read_text().split(f"\n## For {reader}:")[1].split("\n## ")[0])
    for name, config in re.findall(r" as `(\w+\.toml)`.*?```toml\n(.*?)```", walk, re.S):
        (tmp_path / name).write_text(config)
    for command in commands(walk):
        ended = hvrp(*command)
        assert ended.exit_code == 0, ended.output
    named = re.findall(r"`([\w/]+\.(?:html|tex))`", walk)
    assert len(named) > 1
    assert all((tmp_path / name).exists() for name in named)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_their_options_exist(page):
    for words in commands(page.read_text()):
        command = cli.hvrp
        while isinstance(command, click.Group):
            command = command.commands[words.pop(0)]
        known = {name for one in command.params for name in (*one.opts, *one.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= known


def test_the_rule_that_architecture_quotes_is_in_the_files_that_it_names():
    text = (ROOT / "docs/architecture.md").read_text()
    places = re.findall(r"^\*\*\d\..*? in `(.*?)`.*?```python\n(.*?)```", text, re.S | re.M)
    assert len(places) == 3
    for path, code in places:
        source = (ROOT / "hvrp_worker" / path).read_text()
        assert all(line.strip() in source for line in code.splitlines())


@pytest.mark.cluster
def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code in examples("python.md"):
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
