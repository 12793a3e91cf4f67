"""An instance: the nodes, the distances between them, and the vehicle."""

import base64
import hashlib
import math
import zlib
from collections import Counter
from collections.abc import Collection, Sequence
from enum import StrEnum
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from hvrp_worker.problem.errors import Model

MAX_NODES = 12_000
MAX_NUMBER = 1e9
MIN_POSITIVE = 1e-9
EARTH_RADIUS = {"mi": 3958.7613, "km": 6371.0088}

Amount = Annotated[float, Field(ge=0, le=MAX_NUMBER, strict=True)]
Positive = Annotated[float, Field(gt=0, ge=MIN_POSITIVE, le=MAX_NUMBER, strict=True)]
Coordinate = Annotated[float, Field(ge=-MAX_NUMBER, le=MAX_NUMBER, strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class Kind(StrEnum):
    DEPOT = "depot"
    CUSTOMER = "customer"
    CHARGER = "charger"
    FUEL = "fuel"


class Node(Model):
    id: Name
    kind: Kind
    x: Coordinate | None = None
    y: Coordinate | None = None
    lat: Annotated[float, Field(ge=-90, le=90, strict=True)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180, strict=True)] | None = None
    demand: Amount = 0.0
    service_minutes: Amount = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError(f'node "{self.id}" needs both x and y, or neither.')
        if (self.lat is None) != (self.lon is None):
            raise ValueError(f'node "{self.id}" needs both lat and lon, or neither.')
        if self.demand and self.kind is not Kind.CUSTOMER:
            raise ValueError(f'node "{self.id}" has a demand, but its kind is {self.kind}.')
        return self


class Energy(Model):
    """The battery or the tank. Without a `range` it never runs out."""

    range: Positive | None
    price: Amount
    consumption: Positive | None = None
    economy: Positive | None = None
    refill_minutes: Amount = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.consumption is None) == (self.economy is None):
            raise ValueError(
                "give either consumption (units per distance) or economy (distance per unit)."
            )
        return self

    @property
    def full_range(self) -> float:
        return math.inf if self.range is None else self.range

    @property
    def units_per_distance(self) -> float:
        return self.consumption or 1 / (self.economy or 1)

    @property
    def rate(self) -> float:
        """Cost per distance."""
        return self.price * self.units_per_distance


UNLIMITED_TANK = Energy(range=None, price=1.0, consumption=1.0)


class Vehicle(Model):
    """With neither battery nor tank, the range is unlimited and the cost is the distance."""

    battery: Energy | None = None
    tank: Energy | None = None
    speed: Positive | None = None
    max_round_hours: Positive | None = None
    capacity: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_round_hours is not None and self.speed is None:
            raise ValueError("max_round_hours needs a speed.")
        return self

    @cached_property
    def energies(self) -> dict[Kind, Energy]:
        """Each energy by the kind of station that refills it, in the order of use."""
        fitted = {Kind.CHARGER: self.battery, Kind.FUEL: self.tank}
        present = [(kind, energy) for kind, energy in fitted.items() if energy is not None]
        return dict(sorted(present, key=lambda pair: pair[1].rate)) or {Kind.FUEL: UNLIMITED_TANK}

    def hours_at(self, node: Node) -> float:
        """The time that a visit takes, a refill included."""
        energy = self.energies.get(node.kind)
        return (node.service_minutes + (energy.refill_minutes if energy else 0.0)) / 60


def _unpack_matrix(value: Any) -> NDArray[np.float64]:
    if not isinstance(value, str):
        matrix = np.array(value, dtype=np.float64)
        matrix.flags.writeable = False
        return matrix
    try:
        raw = zlib.decompressobj().decompress(base64.b64decode(value), 8 * MAX_NODES**2)
    except zlib.error as error:
        raise ValueError(f"the packed distances are damaged ({error}).") from None
    size = math.isqrt(len(raw) // 8)
    return np.frombuffer(raw, dtype="<f8").reshape(size, size)


def _pack_matrix(matrix: NDArray[np.float64]) -> str:
    return base64.b64encode(zlib.compress(matrix.astype("<f8").tobytes(), 1)).decode()


Matrix = Annotated[
    NDArray[np.float64], PlainValidator(_unpack_matrix), PlainSerializer(_pack_matrix)
]


class Instance(Model):
    """One routing problem.

    Distances come from `matrix` (row to column, `inf` for no road) if there is one. Otherwise
    they are great circles between `lat`, `lon` or straight lines between `x`, `y`.
    """

    format: Literal[1] = 1
    name: Name
    nodes: tuple[Node, ...] = Field(max_length=MAX_NODES)
    vehicle: Vehicle = Vehicle()
    matrix: Matrix | None = None
    distance_unit: Literal["mi", "km"] | None = None
    earth_radius: Positive | None = None
    whole_distances: bool = False
    left_out: tuple[Name, ...] = ()
    """Customers that are not among the nodes, and that plans report as unserved."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for node_id, count in Counter(node.id for node in self.nodes).items():
            if count > 1:
                raise ValueError(f'the id "{node_id}" is repeated: {count} nodes have it.')
        depots = [node.id for node in self.nodes if node.kind is Kind.DEPOT]
        if not depots:
            raise ValueError('there is no depot: give one node the kind "depot".')
        if len(depots) > 1:
            raise ValueError(f"several depots ({', '.join(depots[:5])}) are not supported.")
        if not self.customers:
            raise ValueError("there is no customer.")
        if self.matrix is not None:
            self._check_matrix(self.matrix)
        elif self.coordinates is None:
            bare = next((n for n in self.nodes if n.x is None and n.lat is None), None)
            raise ValueError(
                f'node "{bare.id}" has no position: give x and y, lat and lon, or distances.'
                if bare
                else "some nodes have x and y and others lat and lon: use one pair for all."
            )
        elif self.is_geographic and not (self.distance_unit or self.earth_radius):
            raise ValueError('lat and lon need a distance_unit, "mi" or "km".')
        return self

    def _check_matrix(self, matrix: NDArray[np.float64]) -> None:
        size = len(self.nodes)
        if matrix.shape != (size, size):
            shape = " by ".join(map(str, matrix.shape))
            raise ValueError(f"the distances are {shape}, but there are {size} nodes.")
        sound = (matrix >= 0) & ((matrix <= MAX_NUMBER) | (matrix == math.inf))
        if not sound.all():
            row, column = np.unravel_index(sound.argmin(), sound.shape)
            raise ValueError(
                f'the distance from "{self.nodes[row].id}" to "{self.nodes[column].id}" is '
                f"{matrix[row, column]:g}. It must be from 0 to {MAX_NUMBER:g}, or inf for no road."
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def digest(self) -> str:
        """Identifies the content, whatever file or machine it came from."""
        content = hashlib.sha256(
            self.model_dump_json(exclude={"matrix"}, exclude_defaults=True).encode()
        )
        if self.matrix is not None:
            content.update(self.matrix.astype("<f8").tobytes())
        return content.hexdigest()[:24]

    @cached_property
    def index(self) -> dict[str, int]:
        """Each node's place in `nodes`, by its id."""
        return {node.id: place for place, node in enumerate(self.nodes)}

    @cached_property
    def depot(self) -> Node:
        return next(node for node in self.nodes if node.kind is Kind.DEPOT)

    @cached_property
    def customers(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.kind is Kind.CUSTOMER)

    @cached_property
    def stations(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.kind in (Kind.CHARGER, Kind.FUEL))

    @cached_property
    def is_geographic(self) -> bool:
        return all(node.lat is not None for node in self.nodes)

    @cached_property
    def coordinates(self) -> NDArray[np.float64] | None:
        """A row for each node: (lon, lat) if geographic, else (x, y). None if any is unknown."""
        if self.is_geographic:
            return np.array([(node.lon, node.lat) for node in self.nodes])
        if all(node.x is not None for node in self.nodes):
            return np.array([(node.x, node.y) for node in self.nodes])
        return None

    def distances(self, starts: Any, ends: Any) -> NDArray[np.float64]:
        """Distances between places in `nodes`. The two arguments broadcast as NumPy indices."""
        if self.matrix is not None:
            return self.matrix[starts, ends]
        assert self.coordinates is not None
        start, end = self.coordinates[starts], self.coordinates[ends]
        if self.is_geographic:
            radius = self.earth_radius or EARTH_RADIUS[self.distance_unit or "mi"]
            # Rounded, because the last bit of a sine differs between machines.
            lengths = np.round(radius * _central_angle(np.radians(start), np.radians(end)), 9)
        else:
            lengths = np.sqrt(
                (start[..., 0] - end[..., 0]) ** 2 + (start[..., 1] - end[..., 1]) ** 2
            )
        return np.floor(lengths + 0.5) if self.whole_distances else lengths

    def distance_table(self, places: Sequence[int] | None = None) -> NDArray[np.float64]:
        """A new square table of the distances among `places` (all nodes by default)."""
        chosen = np.arange(len(self.nodes)) if places is None else np.asarray(places)
        table = np.empty((len(chosen), len(chosen)))
        block = 128  # Bounds the temporary arrays.
        for row in range(0, len(chosen), block):
            table[row : row + block] = self.distances(chosen[row : row + block, None], chosen)
        np.fill_diagonal(table, 0.0)
        return table

    def without(self, customer_ids: Collection[str]) -> "Instance":
        """This instance with some customers moved to `left_out`."""
        dropped = [node.id for node in self.customers if node.id in customer_ids]
        if not dropped:
            return self
        kept = sorted(set(range(len(self.nodes))) - {self.index[name] for name in dropped})
        return self.with_changes(
            nodes=tuple(self.nodes[place] for place in kept),
            matrix=None if self.matrix is None else self.matrix[np.ix_(kept, kept)],
            left_out=(*self.left_out, *dropped),
        )


def _central_angle(start: NDArray[np.float64], end: NDArray[np.float64]) -> NDArray[np.float64]:
    half_turn = np.sin(np.abs(end - start) / 2) ** 2
    haversine = half_turn[..., 1] + np.cos(start[..., 1]) * np.cos(end[..., 1]) * half_turn[..., 0]
    return 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
