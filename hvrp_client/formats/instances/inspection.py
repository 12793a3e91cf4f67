"""Says how an instance's files were understood. Every figure is taken from the instance as read."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hvrp_client.formats.instances.reading import read_days
from hvrp_client.formats.instances.variants import Rounding
from hvrp_client.formats.tables.account import Account, Source
from hvrp_client.formats.tables.measures import measure_named
from hvrp_client.formats.text import FilePath
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import Vehicle

TIMES = ("earliest", "latest", "window", "windows", "ready")
_ENERGIES = ("battery", "tank")
_UNITS = {
    **dict.fromkeys(("x", "y", "distances", "range", "max_distance"), "{length}"),
    **dict.fromkeys(("service_minutes", "travel_minutes", "refill_minutes", "minutes"), "min"),
    **dict.fromkeys(("lat", "lon"), "degrees"),
    **dict.fromkeys(("power", "plug"), "kW"),
    **dict.fromkeys(("demand", "pickup", "capacity"), "{load}"),
    **dict.fromkeys(("start", "reserve"), "share"),
    **dict.fromkeys(TIMES, "{time}"),
    **{"speed": "{length} per h", "max_round_hours": "h", "cost_per_hour": "per h"},
    **{"consumption": "{energy} per {length}", "economy": "{length} per {energy}"},
    **{"size": "{energy}", "price": "per {energy}", "co2": "kg per {energy}"},
    "cost_per_distance": "per {length}",
}


def inspection(
    path: FilePath, *, rounding: Rounding | None = None, always_full: bool = False
) -> dict[str, Any]:
    """Each field with its file, column, units and range; the rows left out; and the fleet."""
    account = Account()
    instance = read_days(path, None, rounding=rounding, always_full=always_full, account=account)[
        ""
    ]
    kinds = Counter(node.kind for node in instance.nodes)
    return {
        "name": instance.name,
        "nodes": {str(kind): kinds[kind] for kind in Kind},
        "distance_unit": instance.distance_unit or account.unit_name("length") or None,
        "measures": [name for name in instance.measures if name],
        "zones": len(instance.zones),
        "fields": list(_fields(instance, account, str(path))),
        "left_out": [
            {"file": file, "reason": reason, "rows": sorted(set(rows))}
            for (file, reason), rows in account.left_out.items()
        ],
        "unread": [{"file": f, "columns": found} for f, found in account.unread.items() if found],
        "fleet": [v.model_dump(mode="json", exclude_defaults=True) for v in instance.fleet],
    }


def _fields(instance: Instance, account: Account, path: str) -> Iterator[dict[str, Any]]:
    records: dict[str, list[Node | Vehicle]] = {path: []}
    for node in instance.nodes:
        records.setdefault(account.node_files.get(node.id, path), []).append(node)
    written = dict.fromkeys(key for node in records[path] for key in _keys(node))
    for vehicle in instance.fleet:
        if file := account.vehicle_files.get(vehicle.name, "").rpartition(", row ")[0]:
            records.setdefault(file, []).append(vehicle)
    sources = [Source(path, key, "", "") for key in written] + account.sources
    tables = {"distances": instance.matrix, "travel_minutes": instance.travel_minutes}
    named = {source.field for source in sources}
    sources += [Source(path, k, "", "") for k in tables if tables[k] is not None and k not in named]
    files = list(dict.fromkeys(source.file for source in sources))
    for source in sorted(dict.fromkeys(sources), key=lambda source: files.index(source.file)):
        if (table := tables.get(source.field)) is not None:
            is_road = np.isfinite(table) & ~np.eye(len(table), dtype=bool)
            count = int(is_road.sum())
            numbers = [
                table.min(where=is_road, initial=math.inf),
                table.max(where=is_road, initial=0),
            ]
            numbers = numbers if count else []
        else:
            own = records.get(source.file, [])
            own = own if source.column else [one for one in own if source.field in _keys(one)]
            found = [_values(record, source.field) for record in own]
            count = len(found) if source.field in ("place", "energy") else sum(map(bool, found))
            numbers = [n for values in found for n in values if not isinstance(n, str)]
        finite = [float(number) for number in numbers if math.isfinite(number)]
        unit = _unit(source, instance, account)
        yield {
            "field": source.field,
            "file": source.file,
            "column": source.column or None,
            "unit": source.unit or unit or None,
            "unit_stated": bool(source.unit) or unit == measure_named(source.column, [unit]) != "",
            "held_in": unit or None,
            "values": count,
            "smallest": min(finite, default=None),
            "largest": max(finite, default=None),
        }


def _keys(node: Node | Vehicle) -> Iterator[str]:
    for key, value in node.model_dump(exclude_defaults=True).items():
        is_measured = key in ("demand", "pickup") and isinstance(value, Mapping)
        yield from (f"{key}.{name}" for name in value) if is_measured else [key]


def _values(record: Node | Vehicle, field: str) -> Sequence[Any]:
    key, _, measure = field.partition(".")
    if key in ("window", "windows", "earliest", "latest"):
        spans = getattr(record, "windows", ()) or [(record.earliest, record.latest)]
        wanted = {"earliest": (0,), "latest": (1,)}.get(key, (0, 1))
        return [span[end] for span in spans for end in wanted if span[end] is not None]
    if isinstance(record, Vehicle) and key == "breaks":
        keys = ("earliest", "latest") if measure == "window" else (measure,)
        return [getattr(one, own) for one in record.breaks for own in keys]
    if isinstance(record, Vehicle) and key not in Vehicle.model_fields:
        energy, _, own = key.removesuffix("_per_distance").partition("_")
        names, own = ([energy], own) if energy in _ENERGIES else (list(_ENERGIES), key)
        own = "co2" if own.startswith("co2") else own
        return [n for name in names for n in _leaves(_of_energy(getattr(record, name), own))]
    if key == "direction":
        return ["pickup"] * bool(getattr(record, "pickup", None))
    value = getattr(record, key, None)
    if key == "demand" and isinstance(record, Node):
        value = value or record.pickup  # A row may be a pickup, under the same heading.
    value = value.get(measure) if measure and isinstance(value, Mapping) else value
    is_absent = not value and key not in ("x", "y", "lat", "lon", "skip_cost", "price", "count")
    return [] if is_absent else _leaves(value)


def _of_energy(energy: Any, key: str) -> Any:
    if key == "size" and energy and energy.range:
        return energy.range * energy.units_per_distance
    return getattr(energy, key, None)


def _leaves(value: Any) -> list[Any]:
    if isinstance(value, tuple) and value and isinstance(value[0], tuple):
        return [kilowatts for _, kilowatts in value]
    if isinstance(value, tuple | Mapping):
        return list(value.values() if isinstance(value, Mapping) else value)
    return [] if value is None else [str(value) if isinstance(value, bool) else value]


def _unit(source: Source, instance: Instance, account: Account) -> str:
    key, _, measure = source.field.partition(".")
    key = measure if key == "breaks" else key
    fuel = account.unit_name("fuel") or "unit of fuel"
    energy, _, own = key.partition("_")
    names = {
        "length": instance.distance_unit or account.unit_name("length") or "distance",
        "load": measure or instance.load_unit or "",
        "time": "clock" if instance.clock_times else "",
        "energy": {"battery": "kWh", "tank": fuel}.get(energy, f"kWh or {fuel}"),
    }
    key = (own if energy in _ENERGIES else key).replace("co2_per_distance", "co2")
    return _UNITS.get(key, "").format(**names)
