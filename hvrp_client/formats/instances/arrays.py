"""Builds an instance from lists, NumPy arrays or pandas columns."""

import datetime
import inspect
import logging
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hvrp_client.formats.instances.zones import read_zones
from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.matrices.labels import Labels
from hvrp_client.formats.matrices.plausibility import check_tables
from hvrp_client.formats.nodes.columns.orders import listed
from hvrp_client.formats.nodes.day import lift_times, settle_windows
from hvrp_client.formats.nodes.drafts import STATIONS, Draft
from hvrp_client.formats.nodes.positions import check_positions
from hvrp_client.formats.nodes.synonyms import read_kind
from hvrp_client.formats.vehicles.energies import nested_keys
from hvrp_client.formats.vehicles.fleet import Entry, at_depots, read_vehicle
from hvrp_worker.problem.consistency import doubts
from hvrp_worker.problem.errors import InputError, suggestion, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import Vehicle

PLACE = "instance_from_arrays"
_OWN_ARGUMENTS = (
    *("id", "kind", "x", "y", "lat", "lon", "demand", "pickup", "service_minutes"),
    *("earliest", "latest", "power", "price"),
)
COLUMNS = {
    "names" if key == "name" else key: key for key in Node.model_fields if key not in _OWN_ARGUMENTS
}
"""The further arguments, each with the key of a node that it gives."""
_WHOLE = ("to", "sockets", "names", "phone")

log = logging.getLogger(__name__)


def instance_from_arrays(
    *,
    ids: ArrayLike | None = None,
    kinds: ArrayLike | None = None,
    coordinates: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    lon: ArrayLike | None = None,
    distances: ArrayLike | None = None,
    demands: ArrayLike | Mapping[str, ArrayLike] | None = None,
    service_minutes: ArrayLike | None = None,
    vehicle: Vehicle | Mapping[str, Any] | None = None,
    distance_unit: Literal["mi", "km"] | None = None,
    name: str = "instance",
    earliest: Any = None,
    latest: Any = None,
    power: Any = None,
    price: ArrayLike | None = None,
    travel_minutes: ArrayLike | None = None,
    vehicles: Iterable[Vehicle | Mapping[str, Any]] | None = None,
    pickups: ArrayLike | Mapping[str, ArrayLike] | None = None,
    margin_minutes: float = 0.0,
    zones: Any = None,
    **columns: Any,
) -> Instance:
    """An instance from arrays with one entry for each node.

    Give `coordinates` (rows of x, y), or `lat` and `lon` with a `distance_unit`, or `distances`
    (row to column, `inf` for no road; a labelled DataFrame is matched by id). The ids default to
    "0", "1" and so on, and the kinds to a depot followed by customers. One number for `demands`
    or `service_minutes` applies to every customer, and NaN in them stands for none except for a
    customer's demand. Without a `vehicle` the range is unlimited and the cost is the distance.

    `earliest` and `latest` hold hours since midnight, clock times or date-times, and one value
    applies to every customer. `power` (kW, or steps) and `price` count only at stations, and one
    value applies to all of them. None or NaN in these four stands for none. `travel_minutes` is
    given like `distances`. `vehicles` lists several kinds, or is a DataFrame with a row for each.

    `demands` and `pickups` may have an array for each measure, as a mapping or a DataFrame. Any
    other key of a node is an argument too, such as `to`, `skills`, `windows` or `address`; the
    nodes' own `name` is `names`. `zones` are circles, or the path of a GeoJSON file.
    """
    for argument in columns.keys() - COLUMNS.keys():
        known = [*list(inspect.signature(instance_from_arrays).parameters)[:-1], *COLUMNS]
        raise InputError(f'{PLACE}: "{argument}" is unknown. {suggestion(argument, known)}')
    size = _node_count(ids=ids, coordinates=coordinates, lat=lat, distances=distances, kinds=kinds)
    node_ids = _texts(range(size) if ids is None else ids, "ids", size)
    node_kinds = [Kind.DEPOT, *[Kind.CUSTOMER] * (size - 1)]
    if kinds is not None:
        words = enumerate(_texts(kinds, "kinds", size))
        node_kinds = [read_kind(word, f"{PLACE}, kinds[{index}]") for index, word in words]
    is_customer = np.array([kind is Kind.CUSTOMER for kind in node_kinds])

    numbers = {}
    if coordinates is not None:
        numbers["x"], numbers["y"] = _numbers(coordinates, "coordinates", (size, 2)).T
    for field, degrees in (("lat", lat), ("lon", lon)):
        if degrees is not None:
            numbers[field] = _numbers(degrees, field, (size,))
    if service_minutes is not None:
        amounts = _amounts(service_minutes, "service_minutes", is_customer)
        numbers["service_minutes"] = np.where(np.isnan(amounts), 0.0, amounts)

    is_charger = np.array([kind is Kind.CHARGER for kind in node_kinds])
    plugs = _entries(columns.get("plug"), "plug", is_customer, only_there=False)
    has_plug = np.array([bool(plugs.get(index)) for index in range(size)])
    sells = has_plug | np.array([kind in STATIONS for kind in node_kinds])
    optional = {
        COLUMNS[argument]: _entries(given, argument, is_customer, only_there=False)
        for argument, given in columns.items()
    } | {
        "demand": _loads(demands, "demands", is_customer, needed=is_customer),
        "pickup": _loads(pickups, "pickups", is_customer, needed=np.zeros(size, bool)),
        "earliest": _entries(earliest, "earliest", is_customer, only_there=False),
        "latest": _entries(latest, "latest", is_customer, only_there=False),
        "power": _entries(power, "power", is_charger, only_there=True),
        "price": _entries(price, "price", sells, only_there=True),
        "plug": {index: kilowatts for index, kilowatts in plugs.items() if kilowatts != 0},
        "sockets": _entries(columns.get("sockets"), "sockets", is_charger | has_plug, True),
    }

    drafts = []
    for index, (node_id, kind) in enumerate(zip(node_ids, node_kinds, strict=True)):
        values: dict[str, Any] = {field: float(column[index]) for field, column in numbers.items()}
        values |= {field: found[index] for field, found in optional.items() if index in found}
        if isinstance(skills := values.get("skills"), str):  # As a table's cell lists them.
            values["skills"] = listed(skills)
        drafts.append(Draft(f"{PLACE}, index {index}", {"id": node_id, "kind": kind, **values}))
        lift_times(drafts[-1])
    settle_windows(drafts)
    nodes = [draft.node() for draft in drafts]
    labels = None if ids is None else Labels(node_ids)
    fields = {
        "name": name,
        "nodes": nodes,
        "vehicles": at_depots(_fleet(vehicle, vehicles), nodes),
        "matrix": _matrix(distances, "distances", size, labels),
        "travel_minutes": _matrix(travel_minutes, "travel_minutes", size, labels),
        "distance_unit": distance_unit,
        "margin_minutes": _plain(margin_minutes),
    }
    if zones is not None:
        zones = str(zones) if isinstance(zones, Path) else zones
        fields["zones"] = read_zones(zones, Path(), is_geographic=lat is not None)
    instance = validated(Instance.model_validate, fields, PLACE)
    check_positions(instance, PLACE)
    check_tables(instance, PLACE)
    for doubt in doubts(instance):
        log.warning("%s: %s", PLACE, doubt)
    return instance


def _node_count(**arrays: Any) -> int:
    for argument, array in arrays.items():
        if array is not None:
            try:
                size = len(array)
            except TypeError:
                size = 0
            if size < 2:
                raise InputError(f"{PLACE}: {argument} must list a depot and a customer at least.")
            check_node_count(size, PLACE)
            return size
    raise InputError(f"{PLACE}: give coordinates, lat and lon, or distances.")


def _texts(given: Any, argument: str, size: int) -> list[str]:
    array = np.asarray(given, dtype=object)
    _check_shape(array, argument, (size,))
    texts = []
    for index, value in enumerate(array):
        if isinstance(value, float | np.floating) and math.isfinite(value) and value == int(value):
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
            raise InputError(
                f"{PLACE}: {argument}[{index}] is {value!r:.60}. Give text or a whole number."
            )
        texts.append(str(value))
    return texts


def _numbers(given: Any, argument: str, shape: tuple[int, ...]) -> NDArray[np.float64]:
    try:
        array = np.asarray(given)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{PLACE}: {argument} must hold only numbers, in rows of one length ({error})."
        ) from None
    _check_shape(array, argument, shape)
    return array


def _amounts(given: Any, argument: str, is_customer: NDArray[np.bool_]) -> NDArray[np.float64]:
    if np.isscalar(given):
        return np.where(is_customer, _numbers(given, argument, ()), 0.0)
    return _numbers(given, argument, is_customer.shape)


def _loads(
    given: Any, argument: str, is_customer: NDArray[np.bool_], needed: NDArray[np.bool_]
) -> dict[int, Any]:
    """NaN stands for none, except in a plain number that is `needed`."""
    if given is None:
        return {}
    if not (isinstance(given, Mapping) or hasattr(given, "columns")):
        amounts = _amounts(given, argument, is_customer)
        return dict(enumerate(np.where(np.isnan(amounts) & ~needed, 0.0, amounts).tolist()))
    loads: dict[int, Any] = {}
    for measure in given:
        amounts = _amounts(given[measure], f"{argument}[{measure!r}]", is_customer)
        for index in np.flatnonzero(np.nan_to_num(amounts)).tolist():
            loads.setdefault(index, {})[str(measure)] = float(amounts[index])
    return loads


def _entries(
    given: Any, argument: str, usual: NDArray[np.bool_], only_there: bool
) -> dict[int, Any]:
    """The values that are there, by node. One value is for the `usual` nodes."""
    if given is None:
        return {}
    is_one = isinstance(given, str) or not isinstance(given, Iterable) or _has_no_axes(given)
    is_one = is_one or (argument in ("power", "windows") and _are_pairs(given))
    if argument == "show" and (isinstance(given, Mapping) or hasattr(given, "columns")):
        texts = {str(key): _entries(given[key], f"show[{key!r}]", usual, False) for key in given}
        rows = (
            {key: str(own[n]) for key, own in texts.items() if n in own} for n in range(len(usual))
        )
        return dict(enumerate(rows))
    values = [given if wanted else None for wanted in usual] if is_one else list(given)
    if len(values) != len(usual):
        raise InputError(
            f"{PLACE}: {argument} has {len(values)} entries, but needs {len(usual)}: "
            "one entry for each node."
        )
    return {
        index: int(value) if argument in _WHOLE and _is_whole(value) else value
        for index, value in enumerate(map(_plain, values))
        if value is not None and (usual[index] or not only_there)
    }


def _is_whole(value: Any) -> bool:
    """A column of whole numbers with a gap in it holds floats."""
    return isinstance(value, float) and value.is_integer()


def _are_pairs(given: Any) -> bool:
    """Steps or windows for all. One node's own would be nested a level deeper."""
    return isinstance(given, list | tuple) and all(
        isinstance(step, list | tuple)
        and len(step) == 2
        and isinstance(step[0], int | float | str | datetime.time)
        for step in given or [None]
    )


def _has_no_axes(given: Any) -> bool:
    return isinstance(given, np.ndarray) and given.ndim == 0


def _plain(value: Any) -> Any:
    """As Python's own type, or None for any of the ways to say that there is none."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype("M8[s]" if isinstance(value, np.datetime64) else "m8[s]")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, str) and not value):
        return None
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 3600
    return None if isinstance(value, float) and math.isnan(value) else value


def _fleet(vehicle: Any, vehicles: Any) -> list[Entry]:
    if vehicles is None:
        given = {f"{PLACE}, vehicle": {} if vehicle is None else vehicle}
    elif vehicle is not None:
        raise InputError(f"{PLACE}: give vehicle or vehicles, not both.")
    elif isinstance(vehicles, str | Mapping | Vehicle) or not isinstance(vehicles, Iterable):
        raise InputError(f"{PLACE}: vehicles must be a list of kinds. For one, give vehicle.")
    else:
        to_dict = getattr(vehicles, "to_dict", None) if hasattr(vehicles, "columns") else None
        kinds = to_dict("records") if to_dict else vehicles
        given = {f"{PLACE}, vehicles[{index}]": kind for index, kind in enumerate(kinds)}
        if not given:
            raise InputError(f"{PLACE}: vehicles is empty. List them, or leave it out.")
        if to_dict:
            given = {place: nested_keys(_filled(row), place) for place, row in given.items()}
    return [Entry(place, read_vehicle(_filled(kind), place)) for place, kind in given.items()]


def _filled(kind: Any) -> Any:
    """Without NumPy's types."""
    if not isinstance(kind, Mapping):
        return kind
    keys = {str(key): plain for key, value in kind.items() if (plain := _plain(value)) is not None}
    counts = ("count", "max_customers")
    return keys | {key: int(keys[key]) for key in counts if _is_whole(keys.get(key))}


def _matrix(
    given: Any, argument: str, size: int, labels: Labels | None
) -> NDArray[np.float64] | None:
    if given is None:
        return None
    if not (labels and hasattr(given, "columns") and hasattr(given, "index")):
        return _numbers(given, argument, (size, size))
    rows, columns = (
        None
        if type(axis).__name__ == "RangeIndex"
        and axis.start == 0  # pandas' stand-in for no labels.
        else labels.places(list(map(str, axis)), f"{PLACE}, {argument}", meaning)
        for axis, meaning in ((given.index, "row"), (given.columns, "column"))
    )
    # With labels it may cover other places too.
    side = len(given) if rows or columns else size
    matrix = _numbers(given, argument, given.shape if rows and columns else (side, side))
    unlabelled = rows or columns or list(range(size))
    return matrix[np.ix_(rows or unlabelled, columns or unlabelled)]


def _check_shape(array: NDArray[Any], argument: str, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise InputError(
            f"{PLACE}: {argument} has the shape {array.shape}, but needs {shape}: "
            "one entry for each node."
        )
