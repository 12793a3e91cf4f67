"""Reads a path such as `vehicles.van.battery.range`, with its value, as a change."""

import datetime
import difflib
import logging
import math
import re
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel

from hvrp_client.formats.text import plain_key, printable, quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node
from hvrp_worker.problem.vehicles import Vehicle
from hvrp_worker.scenarios import ALTERNATIVES, INFINITE, Change, Group, name_of, value_at

ALL = "*"
FIXED = re.compile(r"format|name|id|kind|nodes|vehicle.*|left_out.*|serve_most|clock_times")
"""Keys that say what a thing is, so that plans could no longer be compared without them."""
TABLES = {"distances": "matrix", "travel_minutes": "travel_minutes"}
MOST_NAMES_OFFERED = 3

log = logging.getLogger(__name__)


def flattened(table: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """TOML reads a path without quotes as tables within tables."""
    for key, value in table.items():
        if key in ("vehicles", "vehicle", "nodes"):
            yield from _leaves(key, value)
        else:
            yield str(key), value


def _leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping) and value and "times" not in value:
        for key, inner in value.items():
            yield from _leaves(f"{path}.{key}", inner)
    else:
        yield path, value


def storable(value: Any, place: str) -> Any:
    """As both JSON and TOML can hold it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return {str(key): storable(inner, place) for key, inner in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [storable(inner, place) for inner in value]
    if isinstance(value, datetime.time):
        return value.replace(tzinfo=None).isoformat()
    if value == math.inf:
        return INFINITE
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise InputError(f"{place}: {quoted(value)} is not a value that an instance can have.")


class Paths:
    """Those of a study's days. A path must match something on at least one of them."""

    def __init__(self, days: Collection[Instance]) -> None:
        self._days = days
        self._warned: set[str] = set()

    def change(self, path: str, value: Any, place: str) -> Change:
        """`value` is storable."""
        group, member, keys = self._target(path, place)
        place, given = f"{place}, {printable(path[:200])}", {"value": value}
        if isinstance(value, dict) and "times" in value:
            factor = value["times"]
            if len(value) > 1 or type(factor) not in (int, float) or not 0 <= factor <= 1e9:
                raise InputError(f"{place}: write a factor of 0 or more, as {{ times = 1.2 }}.")
            given = {"times": float(factor)}
        elif group == "instance" and keys[0] in TABLES.values():
            raise InputError(f"{place}: a table can only be scaled, as {{ times = 1.2 }}.")
        change = Change(group=group, member=member, keys=keys, **given)
        if group != "instance":
            self._check_reach(change, place)
        return change

    def _target(self, path: str, place: str) -> tuple[Group, str | None, tuple[str, ...]]:
        head, _, rest = path.partition(".")
        head = plain_key(head)
        if head == "vehicle":
            head, rest = "vehicles", f"{ALL}.{rest}"
        if head in ("vehicles", "nodes"):
            group: Group = "nodes" if head == "nodes" else "vehicles"
            steps = rest.split(".")
            for cut in range(1, min(len(steps), 20)):  # A name may hold dots itself.
                name, keys = ".".join(steps[:cut]), self._keys(group, steps[cut:])
                if keys and name.strip() == ALL:
                    return group, None, keys
                if keys and (member := self._member(group, name, place)):
                    return group, member, keys
        elif not rest and head in _own_keys():
            return "instance", None, (TABLES.get(head, head),)
        nearest = difflib.get_close_matches(path[:200], self._near(path[:200]), n=1, cutoff=0)
        raise InputError(
            f"{place}: the path {quoted(path)} matches nothing. Did you mean {quoted(nearest[0])}?"
        )

    def _keys(self, group: Group, steps: list[str]) -> tuple[str, ...] | None:
        keys = tuple(map(plain_key, steps))
        if keys in _key_paths(Node if group == "nodes" else Vehicle):
            return keys
        # Else it may be one measure of a load.
        for member in self._members[group] if len(keys) == 2 else ():
            if isinstance(measures := value_at(member, keys[:1]), dict):
                for measure in measures:
                    if plain_key(measure) == keys[1]:
                        return keys[0], measure
        return None

    @cached_property
    def _members(self) -> dict[str, list[Vehicle] | list[Node]]:
        return {
            "vehicles": [kind for day in self._days for kind in day.fleet],
            "nodes": [node for day in self._days for node in day.nodes],
        }

    def _names(self, group: str) -> list[str]:
        return list(dict.fromkeys(filter(None, map(name_of, self._members[group]))))

    def _member(self, group: Group, written: str, place: str) -> str | None:
        plain = loose(written)
        alike = [name for name in self._names(group) if loose(name) == plain]
        if len(alike) > 1:
            raise InputError(
                f"{place}: {quoted(written)} could be {quoted(alike[0])} or {quoted(alike[1])}. "
                "Give them names that differ in more than case, spaces and hyphens."
            )
        return alike[0] if alike else None

    def _near(self, path: str) -> list[str]:
        paths = _own_keys()
        for group, model in (("vehicles", Vehicle), ("nodes", Node)):
            written = [*path.split("."), ""][1]
            names = difflib.get_close_matches(written, self._names(group), MOST_NAMES_OFFERED, 0)
            for name in [ALL] if written == ALL or not names else names:
                paths += (".".join((group, name, *keys)) for keys in _key_paths(model))
        return paths

    def _check_reach(self, change: Change, place: str) -> None:
        members = self._members[change.group]
        if not (reached := [one for one in members if change.reaches(one)]):
            noun = "node" if change.group == "nodes" else "kind of vehicle"
            keys = ".".join(change.keys)
            named = f"{change.group}.{(self._names(change.group) or [ALL])[-1]}.{keys}"
            raise InputError(
                f"{place}: the path matches nothing, since no {noun} has {keys}. To give it to "
                f"one, name that, as in {quoted(named)}."
            )
        *energy, key = change.keys
        if energy and not any(value_at(one, energy) for one in reached):
            raise InputError(
                f"{place}: the path matches nothing, since {_called(reached[0])} has no "
                f"{energy[0]}. Add such a kind to the instance, with a count of 0."
            )
        if not energy or key not in ALTERNATIVES:
            return
        other = ALTERNATIVES[key]
        for kind in members if change.member is None else ():
            if not change.reaches(kind) and value_at(kind, (*energy, other)) is not None:
                self._warn(f"{place} leaves {_called(kind)} as it is, since that gives {other}.")
        for kind in reached if key in ("consumption", "economy") else ():
            if value_at(kind, (*energy, "range")) and not value_at(kind, (*energy, "size")):
                self._warn(
                    f"{place} leaves the range of {_called(kind)} as it is. If the range should "
                    f"follow, give the {energy[0]}'s size in its place."
                )

    def _warn(self, sentence: str) -> None:
        if sentence not in self._warned:
            self._warned.add(sentence)
            log.warning("%s", sentence)


def _called(kind: Vehicle | Node) -> str:
    return quoted(name) if (name := name_of(kind)) else "the vehicle"


def loose(name: str) -> str:
    """For matching a name to a key, whose case and hyphens reading TOML has changed."""
    return "_".join(name.lower().replace("-", " ").replace("_", " ").split())


def _own_keys() -> list[str]:
    keys = ("distances" if key == "matrix" else key for key in Instance.model_fields)
    return [key for key in keys if not FIXED.fullmatch(key)]


def _key_paths(model: type[BaseModel]) -> list[tuple[str, ...]]:
    paths: list[tuple[str, ...]] = []
    for key, field in model.model_fields.items():
        if not FIXED.fullmatch(key):
            paths.append((key,))
            for inner in get_args(field.annotation):
                if isinstance(inner, type) and issubclass(inner, BaseModel):
                    paths += ((key, *keys) for keys in _key_paths(inner))
    return paths
