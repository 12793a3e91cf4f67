"""An instance: the nodes, the roads between them, and the fleet."""

import hashlib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from hvrp_worker.problem.consistency import (
    check_fleet,
    check_orders,
    check_zones,
    groups_of,
    named_measures,
    rules_used,
    with_plain_loads,
)
from hvrp_worker.problem.errors import InputError, Model
from hvrp_worker.problem.matrices import MAX_NODES, Matrix, check_matrix
from hvrp_worker.problem.nodes import NODE_TEXTS, Kind, Node, Window
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.quantities import Amount, Name, Positive, amounts, clock_of, day_clock_of
from hvrp_worker.problem.vehicles import VEHICLE_TEXTS, Vehicle
from hvrp_worker.problem.zones import Zone, ZoneMap

EARTH_RADIUS = {"mi": 3958.7613, "km": 6371.0088}


class Instance(Model):
    """One routing problem.

    Distances come from `matrix` (row to column, `inf` for no road) if there is one. Otherwise
    they are great circles between `lat`, `lon` or straight lines between `x`, `y`.
    """

    format: Literal[1] = 1
    name: Name
    nodes: tuple[Node, ...] = Field(max_length=MAX_NODES)
    vehicle: Vehicle | None = Vehicle()
    """None if there are several kinds. `fleet` has them, however many."""
    matrix: Matrix | None = None
    distance_unit: Literal["mi", "km"] | None = None
    earth_radius: Positive | None = None
    whole_distances: bool = False
    left_out: tuple[Name, ...] = ()
    """Customers that are not among the nodes, and that plans report as unserved."""
    vehicles: tuple[Vehicle, ...] = ()
    """The kinds, if there are several."""
    travel_minutes: Matrix | None = None
    rounding: Literal["up", "down-to-tenth"] | None = None
    """Of distances from positions, where a public set asks for it."""
    clock_times: bool = True
    """False where the "hours" are a public file's own unit of time."""
    serve_most: bool = False
    """Whether a plan may leave out customers for whom a counted fleet has no room."""
    left_out_reasons: dict[Name, tuple[str, ...]] = Field(default_factory=dict)
    """Also what is known against customers who are kept, in case a plan leaves them out."""
    left_out_nodes: tuple[Node, ...] = ()
    """Those of `left_out` whose places are known, for maps. No rule reads them."""
    vehicle_order: tuple[Name, ...] = ()
    """The kind of each vehicle that a public file numbers, if equal ones are not together there."""

    margin_minutes: Amount = 0.0
    """Every customer's window ends so much sooner for planning."""
    zones: tuple[Zone, ...] = ()
    """Where no fuel may be burnt."""
    load_unit: Name | None = None
    """The name of the only measure, whose amounts are plain numbers. It is only shown."""

    @model_validator(mode="before")
    @classmethod
    def _one_form_of_fleet(cls, data: Any) -> Any:
        """A list of one kind is the same instance as that kind alone."""
        if not (isinstance(data, dict) and isinstance(kinds := data.get("vehicles"), list | tuple)):
            return data
        if kinds and data.get("vehicle") is not None:
            raise ValueError("give vehicle or vehicles, not both.")
        if len(kinds) == 1:
            return data | {"vehicle": kinds[0], "vehicles": ()}
        return data | {"vehicle": None} if kinds else data

    @model_validator(mode="after")
    def _check(self) -> Self:
        # The record is frozen to others only once it has been made.
        self.__dict__.update(with_plain_loads(self))
        for node_id, count in Counter(node.id for node in self.nodes).items():
            if count > 1:
                raise ValueError(f'the id "{node_id}" is repeated: {count} nodes have it.')
        if not self.depots:
            raise ValueError('there is no depot: give one node the kind "depot".')
        if not self.customers:
            raise ValueError("there is no customer.")
        check_fleet(self)
        check_orders(self)
        if self.travel_minutes is not None:
            check_matrix(self.travel_minutes, list(self.index), "travel time")
        if self.matrix is not None:
            check_matrix(self.matrix, list(self.index), "distance")
        elif self.coordinates is None:
            bare = next((n for n in self.nodes if n.x is None and n.lat is None), None)
            raise ValueError(
                f'node "{bare.id}" has no position: give x and y, lat and lon, or distances.'
                if bare
                else "some nodes have x and y and others lat and lon: use one pair for all."
            )
        elif self.is_geographic and not (self.distance_unit or self.earth_radius):
            raise ValueError('lat and lon need a distance_unit, "mi" or "km".')
        check_zones(self)
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def digest(self) -> str:
        """Identifies the content, whatever file or machine it came from."""
        notes = ("matrix", "travel_minutes", "left_out_reasons", "left_out_nodes", "load_unit")
        apart: dict[str, Any] = dict.fromkeys(notes, True) | {
            "nodes": {"__all__": set(NODE_TEXTS)},
            "vehicles": {"__all__": set(VEHICLE_TEXTS)},
            "vehicle": self.vehicle == Vehicle(driver=self.fleet[0].driver) or set(VEHICLE_TEXTS),
        }
        content = hashlib.sha256(
            self.model_dump_json(exclude=apart, exclude_defaults=True).encode()
        )
        if self.matrix is not None:
            content.update(self.matrix.astype("<f8").tobytes())
        if self.travel_minutes is not None:
            content.update(b"travel_minutes" + self.travel_minutes.astype("<f8").tobytes())
        return content.hexdigest()[:24]

    @cached_property
    def index(self) -> dict[str, int]:
        """Each node's place in `nodes`, by its id."""
        return {node.id: place for place, node in enumerate(self.nodes)}

    def node(self, node_id: str) -> Node:
        return self.nodes[self.index[node_id]]

    @cached_property
    def depots(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.kind is Kind.DEPOT)

    @property
    def depot(self) -> Node:
        if len(self.depots) > 1:
            raise InputError(f'"{self.name}" has several depots. They are in `depots`.')
        return self.depots[0]

    @property
    def fleet(self) -> tuple[Vehicle, ...]:
        """Every kind of vehicle."""
        return self.vehicles if self.vehicle is None else (self.vehicle,)

    @property
    def available_fleet(self) -> list[Vehicle]:
        """Without the kinds whose count is 0."""
        return [vehicle for vehicle in self.fleet if vehicle.count != 0]

    def depots_of(self, vehicle: Vehicle) -> tuple[Node, ...]:
        return tuple(depot for depot in self.depots if vehicle.depot in (None, depot.id))

    def vehicle_of(self, planned: PlannedRound) -> Vehicle | None:
        """The kind that a round names, or else the only one that could drive it."""
        kinds = [kind for kind in self.fleet if planned.vehicle in (None, kind.name)]
        if len(kinds) > 1 and planned.stops:
            kinds = [kind for kind in kinds if kind.depot in (None, planned.stops[0])]
        return kinds[0] if len(kinds) == 1 else None

    @property
    def is_counted(self) -> bool:
        """Whether any kind of vehicle can run out."""
        return any(vehicle.count is not None for vehicle in self.fleet)

    @cached_property
    def has_windows(self) -> bool:
        return any(node.has_window for node in self.nodes)

    def windows_of(self, node: Node) -> tuple[Window, ...]:
        """Its windows for planning, in order: a customer's end `margin_minutes` sooner."""
        if not self.margin_minutes or node.kind is not Kind.CUSTOMER:
            return node.spans
        margin = self.margin_minutes / 60
        return tuple((opens, max(opens, closes - margin)) for opens, closes in node.spans)

    @cached_property
    def measures(self) -> tuple[str, ...]:
        """The names of the measures of load. With plain numbers there is one, perhaps nameless."""
        return named_measures(self) or (self.load_unit or "",)

    @cached_property
    def demands(self) -> NDArray[np.float64]:
        """A row for each node, and a column for each measure."""
        return np.array([amounts(node.demand, self.measures, 0.0) for node in self.nodes])

    @cached_property
    def pickups(self) -> NDArray[np.float64]:
        return np.array([amounts(node.pickup, self.measures, 0.0) for node in self.nodes])

    def capacity_of(self, vehicle: Vehicle) -> tuple[float, ...]:
        """In each measure. Infinite in those that do not limit it."""
        return amounts(vehicle.capacity, self.measures, np.inf)

    @cached_property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """For each customer in a pair, all who must share its trip, each before its receiver."""
        return groups_of(self.customers)

    @cached_property
    def on_board(self) -> dict[str, str | None]:
        """The kind of vehicle that has visited or loaded each customer of a round under way."""
        return {
            name: vehicle.name
            for vehicle in self.fleet
            if vehicle.under_way
            for name in (*vehicle.under_way.stops, *vehicle.under_way.on_board)
            if self.node(name).kind is Kind.CUSTOMER
        }

    def may_skip(self, customer: Node) -> bool:
        """Whether it has a `skip_cost`, and so have all with whom it is paired."""
        group = self.groups.get(customer.id, (customer.id,))
        return all(self.node(name).skip_cost is not None for name in group)

    def may_serve(self, vehicle: Vehicle, node: Node) -> bool:
        """Whether it may stop there: it has the skills, and a battery if the node is in a zone."""
        shut_out = self.zones and not vehicle.battery and self.in_zone[self.index[node.id]]
        return not shut_out and vehicle.all_skills.issuperset(node.skills)

    @cached_property
    def zone_map(self) -> ZoneMap:
        degree = np.radians(self.earth_radius or EARTH_RADIUS[self.distance_unit or "mi"])
        places = np.zeros((len(self.nodes), 2)) if self.coordinates is None else self.coordinates
        return ZoneMap(self.zones, places, degree)

    @property
    def in_zone(self) -> NDArray[np.bool_]:
        """For each node."""
        return self.zone_map.inside

    def zone_shares(self, places: Sequence[int] | None = None) -> NDArray[np.float64]:
        """A new square table: the share of each leg that is driven on the battery for a zone."""
        chosen = np.arange(len(self.nodes)) if places is None else np.asarray(places)
        return self.zone_map.table(chosen)

    @cached_property
    def rules_used(self) -> tuple[str, ...]:
        """The keys of a whole shift that bear on its plans. "measures" stands for several."""
        return rules_used(self)

    def refuse_rules(self, who: str, kept: Collection[str] = ()) -> None:
        """Raises `InputError` if it uses a rule of a whole shift that is not among `kept`."""
        if others := [rule for rule in self.rules_used if rule not in kept]:
            raise InputError(
                f'{who} cannot keep these rules of "{self.name}": {", ".join(others)}.'
            )

    def is_timed(self, vehicle: Vehicle) -> bool:
        return vehicle.speed is not None or self.travel_minutes is not None

    @cached_property
    def customers(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.kind is Kind.CUSTOMER)

    @cached_property
    def stations(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.is_station)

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
        if self.rounding == "down-to-tenth":
            return np.floor(lengths * 10) / 10
        if self.rounding == "up":
            return np.ceil(lengths)
        return np.floor(lengths + 0.5) if self.whole_distances else lengths

    def roads(self, vehicle: Vehicle, places: Sequence[int]) -> list[tuple[float, float]]:
        """The distance and the hours of each leg through these places in `nodes`."""
        starts, ends = np.asarray(places[:-1]), np.asarray(places[1:])
        distances = np.where(starts == ends, 0.0, self.distances(starts, ends))
        if self.travel_minutes is not None:
            hours = np.where(starts == ends, 0.0, self.travel_minutes[starts, ends] / 60)
        else:
            hours = distances / vehicle.speed if vehicle.speed else np.zeros(len(distances))
        return list(zip(distances.tolist(), hours.tolist(), strict=True))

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
        """This instance with some customers, and those paired with them, moved to `left_out`.

        A mapping gives their reasons.
        """
        gone = {mate for name in customer_ids for mate in self.groups.get(name, (name,))}
        dropped = [node.id for node in self.customers if node.id in gone]
        if not dropped:
            return self
        reasons = dict(customer_ids) if isinstance(customer_ids, Mapping) else {}
        return self.restricted_to(
            sorted(set(range(len(self.nodes))) - {self.index[name] for name in dropped}),
            left_out=(*self.left_out, *dropped),
            left_out_reasons=self.left_out_reasons | reasons,
            left_out_nodes=(*self.left_out_nodes, *map(self.node, dropped)),
        )

    def restricted_to(self, places: Sequence[int], **changes: object) -> "Instance":
        """The instance of only these places in `nodes`."""
        tables = {"matrix": self.matrix, "travel_minutes": self.travel_minutes}
        return self.with_changes(
            nodes=tuple(self.nodes[place] for place in places),
            **{
                key: table[np.ix_(places, places)]
                for key, table in tables.items()
                if table is not None
            },
            **changes,
        )

    def without_texts(self) -> "Instance":
        """The same instance, with the same digest, less all that is only shown to people."""
        bare: dict[str, Any] = dict.fromkeys(NODE_TEXTS) | {"show": {}}
        nodes = {
            key: tuple(n.with_changes(**bare) if n.texts else n for n in getattr(self, key))
            for key in ("nodes", "left_out_nodes")
        }
        fleet = tuple(vehicle.with_changes(driver=None) for vehicle in self.fleet)
        return self.with_changes(**nodes, vehicle=None, vehicles=fleet)

    def crowded_out(self, plan: Plan) -> tuple[str, ...]:
        """The customers whom the plan may and does leave out for want of a vehicle."""
        if not self.serve_most or len(plan.unserved) == 0:
            return ()
        absent = set(plan.unserved).difference(*plan.rounds)
        return tuple(c.id for c in self.customers if c.id in absent and not self.may_skip(c))

    def length_text(self, distance: float) -> str:
        return f"{distance:.6g} {self.distance_unit or ''}".rstrip()

    def moment_texts(self, *hours: float) -> list[str]:
        """Times of day as people read them, finely enough to tell them apart."""
        if not self.clock_times:
            return [f"{moment:.10g}" for moment in hours]
        alike = len(set(map(clock_of, hours))) < len(set(hours))
        return [day_clock_of(moment, seconds=alike) for moment in hours]


def _central_angle(start: NDArray[np.float64], end: NDArray[np.float64]) -> NDArray[np.float64]:
    half_turn = np.sin(np.abs(end - start) / 2) ** 2
    haversine = half_turn[..., 1] + np.cos(start[..., 1]) * np.cos(end[..., 1]) * half_turn[..., 0]
    return 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
