"""A study's scenario: a few changes that turn a day into the instance that is run.

Days and scenarios are stored and sent apart, so 250 days by 40 scenarios are 290 values.
"""

import hashlib
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, JsonValue

from hvrp_worker.problem.errors import InputError, Model, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node
from hvrp_worker.problem.quantities import Name
from hvrp_worker.problem.vehicles import Vehicle

JOINT = "+"
"""Between a day's digest and a scenario's, in the digest of the two together."""
INFINITE = "inf"
"""How a value is stored that JSON has no number for."""
ALTERNATIVES = {"consumption": "economy", "economy": "consumption", "size": "range"}
"""Two ways to say one thing. A value for either replaces both."""

WHOLE_NUMBERS = ("count", "reloads", "max_customers", "sockets")

Group = Literal["instance", "vehicles", "nodes"]
Part = TypeVar("Part", Instance, Vehicle, Node)


class Change(Model):
    group: Group
    member: Name | None = None
    """A kind's name or a node's id. None is all that have the key."""
    keys: tuple[str, ...]
    value: JsonValue = None
    times: float | None = None

    def reaches(self, part: Instance | Vehicle | Node) -> bool:
        if isinstance(part, Instance):
            return self.group == "instance"
        is_node = isinstance(part, Node)
        if self.group != ("nodes" if is_node else "vehicles"):
            return False
        if self.member is not None:
            return self.member == name_of(part)
        value = value_at(part, self.keys)
        # A depot's demand of 0 is no demand, whereas every vehicle has a fixed cost, if only 0.
        return value is not None and not (is_node and value in (0, ()))


class Scenario(Model):
    label: Name
    changes: tuple[Change, ...] = ()

    @cached_property
    def text(self) -> bytes:
        return self.model_dump_json(exclude_defaults=True).encode()

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.text).hexdigest()[:24]

    def name_on(self, day: str) -> str:
        return f"{day}, {self.label}"

    def digest_on(self, day_digest: str) -> str:
        return f"{day_digest}{JOINT}{self.digest}"

    def on(self, day: Instance) -> Instance:
        """A fleet that is too small serves whom it can. Raises `InputError`."""
        place = f'scenario "{self.label}" on "{day.name}"'
        parts: dict[str, Any] = {"name": self.name_on(day.name), "serve_most": True}
        if changes := [one for one in self.changes if one.group == "vehicles"]:
            fleet = [_changed(kind, changes, place) for kind in day.fleet]
            parts |= {"vehicle": None, "vehicles": fleet}
        if changes := [one for one in self.changes if one.group == "nodes"]:
            parts["nodes"] = [_changed(node, changes, place) for node in day.nodes]
        instance = _changed(day, self.changes, place, **parts)
        # It identifies the content as well as a hash of it would, and is known without building it.
        instance.__dict__["digest"] = self.digest_on(day.digest)
        return instance


def name_of(part: Vehicle | Node) -> str | None:
    return part.id if isinstance(part, Node) else part.name


def value_at(part: Any, keys: Sequence[str]) -> Any:
    """None if it has none."""
    for key in keys:
        part = part.get(key) if isinstance(part, dict) else getattr(part, key, None)
    return part


def _changed(part: Part, changes: Sequence[Change], place: str, **others: Any) -> Part:
    if not (reaching := [one for one in changes if one.reaches(part)]) and not others:
        return part
    if not isinstance(part, Instance) and (name := name_of(part)):
        place = f'{place}, "{name}"'
    fields = _fields(part) | others
    for change in reaching:
        table = fields
        for key in change.keys[:-1]:
            if not isinstance(table.get(key), BaseModel | dict):
                raise InputError(f"{place}: its {key} has no {change.keys[-1]} to change.")
            table[key] = _fields(table[key])
            table = table[key]
        key = change.keys[-1]
        if key == "range" and table.get("size"):
            key, table["size"] = ("size", table["size"]) if change.times else (key, None)
        if change.times is not None:
            table[key] = _scaled(table.get(key), change.times, f"{place}, {key}")
        else:
            table[key] = _infinite(key) if change.value == INFINITE else change.value
        if table.get(other := ALTERNATIVES.get(key, "")) is not None:
            table[other] = None
        if table.get("size"):
            table["range"] = None  # It follows anew.
    return validated(type(part).model_validate, fields, place)


def _fields(part: BaseModel | dict[str, Any]) -> dict[str, Any]:
    if isinstance(part, BaseModel):
        return {name: getattr(part, name) for name in type(part).model_fields}
    return dict(part)


def _infinite(key: str) -> float | None:
    """No limit is the absence of one, except where that means none at all."""
    return math.inf if key == "reloads" else None


def _scaled(value: Any, factor: float, place: str) -> Any:
    if isinstance(value, dict):
        return {measure: _scaled(amount, factor, place) for measure, amount in value.items()}
    if isinstance(value, tuple) and place.endswith(("power", "plug")):
        return tuple((share, kilowatts * factor) for share, kilowatts in value)
    if isinstance(value, np.ndarray):
        return np.multiply(value, factor, out=value.copy(), where=np.isfinite(value))
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise InputError(f"{place}: there is no number to multiply. Give a value instead.")
    if isinstance(value, int) and place.endswith(WHOLE_NUMBERS):
        if not math.isclose(whole := round(value * factor), value * factor):
            raise InputError(f"{place}: {value} times {factor:g} is not a whole number.")
        return whole
    return value * factor
