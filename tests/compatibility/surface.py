"""Lists what programs can rely on: names, arguments, attributes, options, JSON keys and columns.

`surface-0.2.json` is what it printed with that release, in an empty folder, with `HVRP_BROKER_URL`
leading to a server and a worker. That holds all of 0.1's, but for the default of `workers`.
"""

import csv
import inspect
import json
from collections import defaultdict
from enum import Enum
from pathlib import Path

import click
from click.testing import CliRunner
from pydantic import BaseModel

import hvrp_client
from hvrp_client import cli
from hvrp_client.analysis import plots

INTERNAL = ("RunArrays", "MeanCurve")
SWEEP = """
instances = ["mine/instance.toml"]
seeds = 2
[[grid]]
method = ["swap", "ruin-recreate"]
iterations = 200
"""


def hvrp(line, *more):
    ended = CliRunner().invoke(cli.hvrp, [*line.split(), *more], catch_exceptions=False)
    assert ended.exit_code == 0, ended.output
    return ended.stdout


def arguments(function):
    """With the place of each that has one. Those that must be given are one item."""
    parameters = list(inspect.signature(function).parameters.values())
    named = [one for one in parameters if one.kind is not one.VAR_KEYWORD]
    yield "needs " + " ".join(one.name for one in named if one.default is one.empty)
    for place, one in enumerate(parameters):
        yield one.name if one.kind is one.KEYWORD_ONLY else f"{place}: {one.name}"
        if isinstance(one.default, int | float | str):
            yield f"{one.name} = {one.default!r}"


def attributes(value, seen):
    """Of every class of ours that can be reached from the value."""
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from attributes(item, seen)
    is_ours = type(value).__module__.startswith("hvrp_") and not isinstance(value, Enum)
    if is_ours and type(value).__name__ not in seen:
        seen.add(type(value).__name__)
        inherited = {*dir(BaseModel), *dir(tuple)} - {*vars(type(value))}
        names = [name for name in dir(value) if not name.startswith(("_", "model_"))]
        yield type(value).__name__, (names := sorted({*names} - inherited))
        for name in names:
            if inspect.ismethod(member := getattr(value, name)):
                yield f"{type(value).__name__}.{name}()", arguments(member)
            yield from attributes(member, seen)


def options(command, line):
    yield line, ["needs " + " ".join(one.name for one in command.params if one.required)]
    for one in command.params:
        if isinstance(one, click.Option):
            value = "" if one.is_flag else f" {one.type.name}{'...' * one.multiple}"
            yield line, [name + value for name in (*one.opts, *one.secondary_opts)]
            yield line, [f"${one.envvar}"] if one.envvar else []
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from options(subcommand, f"{line} {name}")


def keys(document, path=""):
    if isinstance(document, list):
        for item in document:
            yield from keys(item, path + "[]")
    elif isinstance(document, dict):
        for key, item in document.items():
            yield from keys(item, f"{path}.{key}")
    elif document is not None:
        yield f"{path}: {'number' if type(document) in (int, float) else type(document).__name__}"


def outputs():
    hvrp("generate --starter mine")
    hvrp("solve mine/instance.toml --method swap --iterations 200")
    starter = Path("mine/instance.toml")  # The keys of charging show only in a plan that charges.
    starter.write_text(starter.read_text().replace("\nstop_cost", "\n# stop_cost"))
    Path("sweep.toml").write_text(SWEEP)
    hvrp("schedule add nightly sweep.toml --cron", "0 0 29 2 *")
    hvrp("sweep sweep.toml --out out")
    for line in (
        "solve mine/instance.toml --iterations 200 --out plan.json --out legs.csv",
        "check mine/instance.toml plan.json",
        "status",
        "schedule list",
    ):
        yield f"{line} --json", keys(json.loads(hvrp(line, "--json")))
    yield "out", [path.name for path in Path("out").iterdir()]
    for name in ("plan.json", "out/best.json", "out/summary.json"):
        yield name, keys(json.loads(Path(name).read_text()))
    for name in ("legs.csv", "out/runs.csv"):
        yield name, next(csv.reader(Path(name).read_text("utf-8-sig").splitlines()))


def library():
    plot_names = [name for name in dir(plots) if name.startswith("plot_")]
    for module, names in ((hvrp_client, hvrp_client.__all__), (plots, plot_names)):
        yield module.__name__, names
        for name in names:
            if isinstance(value := getattr(module, name), type):
                yield name, [base.__name__ for base in value.__mro__ if "Error" in base.__name__]
            if callable(value) and "Error" not in name:
                yield f"{name}()", arguments(value)
    results = hvrp_client.load_results("out")
    solution = hvrp_client.solve("mine/instance.toml", iterations=200)
    broken = hvrp_client.check(solution.instance, hvrp_client.Plan(rounds=()))
    yield "Results.rows()", next(iter(results.rows()))
    values = [results, hvrp_client.summarise(results), solution, broken]
    yield from attributes(values, seen={*INTERNAL})


def surface():
    found = defaultdict(set)
    for part in (options(cli.hvrp, "hvrp"), outputs(), library()):
        for subject, items in part:
            found[subject].update(items)
    return {subject: sorted(items) for subject, items in found.items() if items}


if __name__ == "__main__":
    lines = (f"{json.dumps(subject)}: {json.dumps(items)}" for subject, items in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
