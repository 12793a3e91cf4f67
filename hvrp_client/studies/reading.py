"""Reads a config's `[[scenarios]]` and `[vary]`, and writes them."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from hvrp_client.formats.instances.reading import read_days
from hvrp_client.formats.text import printable, quoted
from hvrp_client.studies.paths import Paths, flattened, storable
from hvrp_client.studies.study import MAX_CASES, MAX_SCENARIOS, Cases, Named, Study
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.scenarios import Change, Scenario

ONLY_SCENARIO = "as given"
LONGEST_NAME = 200


def days_of(sources: Sequence[Path | Instance], column: str, file: str) -> list[Instance]:
    """The days of one file go by their labels alone."""
    days = []
    for source in sources:
        if isinstance(source, Instance):
            raise InputError(
                f"{file}, days: only a file's tables have a column {quoted(column)}. "
                "Leave the key out, and each of the instances is a day."
            )
        for label, day in read_days(source, column).items():
            days.append(day if len(sources) > 1 else day.with_changes(name=label[:LONGEST_NAME]))
    return days


def read_study(days: Mapping[str, Instance], scenarios: Any, vary: Any, file: str) -> Cases:
    """Every scenario has been tried on every day, as far as that could go wrong."""
    named, axes = _named(scenarios, file), _axes(vary, file)
    _check_size(len(days), max(len(named), 1) * math.prod(map(len, axes.values())), file)
    paths = Paths(days.values())
    choices = [[(one.name, _changes(one, paths, file)) for one in named]] if named else []
    for path, values in axes.items():
        changes = [paths.change(path, value, f"{file}, vary") for value in values]
        choices.append([(f"{_short(one)} {value_label(one)}", [one]) for one in changes])
    built = []
    for chosen in itertools.product(*choices):
        label = ", ".join(label for label, _ in chosen) or ONLY_SCENARIO
        _check_length(max(days, key=len), label, file)
        changes = [change for _, some in chosen for change in some]
        built.append(Scenario(label=label, changes=tuple(changes)))
    digests = {name: day.digest for name, day in days.items()}
    study = Study(days=digests, scenarios=tuple(built), named=named, vary=axes)
    names = Counter(one.name_on(day).casefold() for day in days for one in built)
    for name, count in names.most_common(1):
        if count > 1:
            raise InputError(
                f"{file}: there are {count} of {quoted(name)}. "
                "Give each scenario its own name, and each value of [vary] once."
            )
    _try_out(study, days, file)
    return Cases(study, days)


def study_keys(study: Study) -> str:
    """The tables of a config that `read_study` reads back as this study."""
    blocks = [
        f"\n[[scenarios]]\n{tomli_w.dumps({'name': one.name})}"
        + (f"set = {_inline(one.set)}\n" if one.set else "")
        for one in study.named or [Named(name=ONLY_SCENARIO)] * (not study.vary)
    ]
    lines = [f"{_inline(path)} = {_inline(values)}\n" for path, values in study.vary.items()]
    return "".join([*blocks, "\n[vary]\n" * bool(lines), *lines])


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_inline(k)} = {_inline(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def value_label(change: Change) -> str:
    if change.times is not None:
        return f"×{change.times:.10g}"
    if isinstance(change.value, float):
        return f"{change.value:.10g}"
    text = change.value if isinstance(change.value, str) else json.dumps(change.value)
    return printable(text.replace('"', ""))


def _short(change: Change) -> str:
    keys = ["distances" if key == "matrix" else key for key in change.keys]
    return " ".join(filter(None, (change.member, *keys)))


def _named(given: Any, file: str) -> tuple[Named, ...]:
    if given is None:
        return ()
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"{file}, scenarios: write each below a heading [[scenarios]].")
    named = []
    for number, table in enumerate(given, 1):
        place = f"{file}, scenario {number}"
        if isinstance(table, Mapping):
            table = dict(table)
            if type(table.get("name")) is int:
                table["name"] = str(table["name"])
            if isinstance(table.get("set"), Mapping):
                table["set"] = storable(dict(flattened(table["set"])), place)
        named.append(validated(Named.model_validate, table, place))
    return tuple(named)


def _changes(named: Named, paths: Paths, file: str) -> list[Change]:
    place = f"{file}, scenario {quoted(named.name)}"
    return [paths.change(path, value, place) for path, value in named.set.items()]


def _axes(given: Any, file: str) -> dict[str, tuple[Any, ...]]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{file}, vary: write each path and its list below the heading [vary].")
    axes = {}
    for path, values in flattened(given or {}):
        place = f"{file}, vary, {printable(path[:200])}"
        listed = values if isinstance(values, list | tuple | range | np.ndarray) else [values]
        if not len(listed):
            raise InputError(f"{place}: the list is empty. Give a value, or leave the path out.")
        _check_size(1, len(listed), file)
        axes[path] = tuple(storable(listed, place))
    return axes


def _check_size(days: int, scenarios: int, file: str) -> None:
    for count, what, limit in (
        (scenarios, "scenarios with their combinations", MAX_SCENARIOS),
        (days * scenarios, "days times scenarios", MAX_CASES),
    ):
        if count > limit:
            shown = f"{count:,}" if count < 10**18 else "over a billion billion"
            raise InputError(
                f"{file}: the study has {shown} {what}, and the limit is {limit:,}. "
                "Use fewer, or split it."
            )


def _check_length(day: str, label: str, file: str) -> None:
    if len(day) + len(label) + 2 > LONGEST_NAME:
        raise InputError(
            f"{file}: the day {quoted(day)} and the scenario {quoted(label)} have over "
            f"{LONGEST_NAME} letters together. Shorten a name, or put long values in scenarios."
        )


def _try_out(study: Study, days: Mapping[str, Instance], file: str) -> None:
    """A change to the fleet fares alike on days with the same fleet, so it is tried on one."""
    tried: set[object] = set()
    others = [_apart_from_fleet(scenario.changes) for scenario in study.scenarios]
    for name, day in days.items():
        setting = repr(day.fleet), tuple(depot.id for depot in day.depots), day.has_windows
        for scenario, rest in zip(study.scenarios, others, strict=True):
            if not tried.issuperset(aspects := {(setting, scenario.label), (name, rest)}):
                tried |= aspects
                try:
                    scenario.on(day)
                except InputError as error:
                    raise InputError(f"{file}, {printable(str(error).splitlines()[0])}") from None


def _apart_from_fleet(changes: Sequence[Change]) -> str:
    return "".join(one.model_dump_json() for one in changes if one.group != "vehicles")
