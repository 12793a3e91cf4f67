"""Builds an instance from lists, NumPy arrays or pandas columns."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.matrices.layout import Labels
from hvrp_client.formats.nodes.positions import check_degrees, check_positions
from hvrp_client.formats.nodes.synonyms import read_kind
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import Vehicle

PLACE = "instance_from_arrays"


def instance_from_arrays(
    *,
    ids: ArrayLike | None = None,
    kinds: ArrayLike | None = None,
    coordinates: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    lon: ArrayLike | None = None,
    distances: ArrayLike | None = None,
    demands: ArrayLike | None = None,
    service_minutes: ArrayLike | None = None,
    vehicle: Vehicle | Mapping[str, Any] | None = None,
    distance_unit: Literal["mi", "km"] | None = None,
    name: str = "instance",
) -> Instance:
    """An instance from arrays with one entry for each node.

    Give `coordinates` (rows of x, y), or `lat` and `lon` with a `distance_unit`, or `distances`
    (row to column, `inf` for no road; a labelled DataFrame is matched by id). The ids default to
    "0", "1" and so on, and the kinds to a depot followed by customers. One number for `demands`
    or `service_minutes` applies to every customer, and NaN in them stands for none except for a
    customer's demand. Without a `vehicle` the range is unlimited and the cost is the distance.
    """
    size = _node_count(ids=ids, coordinates=coordinates, lat=lat, distances=distances, kinds=kinds)
    node_ids = _texts(range(size) if ids is None else ids, "ids", size)
    node_kinds = [Kind.DEPOT, *[Kind.CUSTOMER] * (size - 1)]
    if kinds is not None:
        words = enumerate(_texts(kinds, "kinds", size))
        node_kinds = [read_kind(word, f"{PLACE}, kinds[{index}]") for index, word in words]
    is_customer = np.array([kind is Kind.CUSTOMER for kind in node_kinds])

    columns = {}
    if coordinates is not None:
        columns["x"], columns["y"] = _numbers(coordinates, "coordinates", (size, 2)).T
    for field, degrees in (("lat", lat), ("lon", lon)):
        if degrees is not None:
            columns[field] = _numbers(degrees, field, (size,))
    if demands is not None:
        amounts = _amounts(demands, "demands", is_customer)
        columns["demand"] = np.where(np.isnan(amounts) & ~is_customer, 0.0, amounts)
    if service_minutes is not None:
        amounts = _amounts(service_minutes, "service_minutes", is_customer)
        columns["service_minutes"] = np.where(np.isnan(amounts), 0.0, amounts)

    nodes = []
    for index, (node_id, kind) in enumerate(zip(node_ids, node_kinds, strict=True)):
        values = {field: float(column[index]) for field, column in columns.items()}
        place = f"{PLACE}, index {index}"
        check_degrees(values, place)
        nodes.append(validated(Node.model_validate, {"id": node_id, "kind": kind, **values}, place))
    fields = {
        "name": name,
        "nodes": nodes,
        "vehicle": Vehicle() if vehicle is None else vehicle,
        "matrix": None if distances is None else _matrix(distances, node_ids, ids is not None),
        "distance_unit": distance_unit,
    }
    instance = validated(Instance.model_validate, fields, PLACE)
    check_positions(instance, PLACE)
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


def _matrix(given: Any, ids: list[str], match_labels: bool) -> NDArray[np.float64]:
    matrix = _numbers(given, "distances", (len(ids), len(ids)))
    if not (match_labels and hasattr(given, "columns") and hasattr(given, "index")):
        return matrix
    labels = Labels(ids)
    rows, columns = (
        None
        if type(axis).__name__ == "RangeIndex"
        and axis.start == 0  # pandas' stand-in for no labels.
        else labels.places(list(map(str, axis)), f"{PLACE}, distances", meaning)
        for axis, meaning in ((given.index, "row"), (given.columns, "column"))
    )
    unlabelled = rows or columns or list(range(len(ids)))
    return matrix[np.ix_(rows or unlabelled, columns or unlabelled)]


def _check_shape(array: NDArray[Any], argument: str, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise InputError(
            f"{PLACE}: {argument} has the shape {array.shape}, but needs {shape}: "
            "one entry for each node."
        )
