"""An instance as PyVRP's `ProblemData`, and its solutions as plans."""

import math
from typing import Any

import numpy as np
import pyvrp
from numpy.typing import NDArray

from hvrp_worker.plugins.pyvrp.scales import SLACK, distance_rate, down, scales_for, up
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.vehicles import Vehicle

NO_ROAD = 10**8
"""With the 2^44 that its own reader gives a forbidden leg, PyVRP 0.14 can hang."""
KINDS = pyvrp.ActivityType


class Model:
    """Its locations are the nodes, and then one nowhere, at which open rounds end."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._distances = instance, instance.distance_table()
        self.scales = scales_for(instance, self._distances)
        self._has_open = any(kind.open for kind in instance.available_fleet)
        self._ids: dict[Any, list[str]] = {kind: [] for kind in KINDS.__members__.values()}
        self._bases = [
            (kind, depot) for kind in instance.available_fleet for depot in instance.depots_of(kind)
        ]
        self._profiles: dict[Any, tuple[NDArray[Any], NDArray[Any]]] = {}
        depots, (clients, groups), shipments = self._depots(), self._clients(), self._shipments()
        types = [self._vehicle_type(*base) for base in self._bases]
        points = [(node.x or node.lon or 0.0, node.y or node.lat or 0.0) for node in instance.nodes]
        locations = [pyvrp.Location(*point) for point in points + points[: self._has_open]]
        tables = map(list, zip(*self._profiles.values(), strict=True))
        self.data = pyvrp.ProblemData(locations, clients, depots, types, *tables, groups, shipments)

    def plan_of(self, solution: Any) -> Plan:
        rounds = []
        for route in solution.routes():
            stops = tuple(filter(None, (self._ids[one.type][one.idx] for one in route.schedule())))
            rounds.append(PlannedRound(stops, self._bases[route.vehicle_type()][0].name))
        return Plan.of(rounds)

    def solution_of(self, plan: Plan) -> Any:
        """None if PyVRP cannot begin from it."""
        activities = {
            name: pyvrp.Activity(kind, place)
            for kind, names in self._ids.items()
            for place, name in enumerate(names)
        }
        bases: list[Any] = [(kind, depot.id) for kind, depot in self._bases]
        try:
            routes = []
            for planned in plan.planned_rounds:
                kind = self._instance.vehicle_of(planned)
                stops = planned.stops[1 : None if kind and kind.open else -1]
                visits = [activities[stop] for stop in stops if stop in activities]
                routes.append(pyvrp.Route(self.data, visits, bases.index((kind, planned.stops[0]))))
            return pyvrp.Solution(self.data, routes)
        except (ValueError, RuntimeError):
            return None

    def _depots(self) -> list[Any]:
        depots = []
        for node in self._instance.depots:
            self._ids[KINDS.DEPOT].append(node.id)
            depots.append(pyvrp.Depot(self._instance.index[node.id], **self._stay(node)))
        if self._has_open:
            self._ids[KINDS.DEPOT].append("")
            depots.append(pyvrp.Depot(len(self._instance.nodes)))
        return depots

    def _clients(self) -> tuple[list[Any], list[Any]]:
        """A customer with several windows is a group of clients, of whom one is served."""
        instance, clients, groups = self._instance, list[Any](), list[Any]()
        for node in instance.customers:
            if node.id in instance.groups:
                continue
            place, windows = instance.index[node.id], len(instance.windows_of(node))
            is_required, group = node.skip_cost is None, len(groups) if windows > 1 else None
            if windows > 1:
                members = range(len(clients), len(clients) + windows)
                groups.append(pyvrp.ClientGroup(list(members), is_required))
            for window in range(windows):
                stay = self._stay(node, window)
                ready = up(node.ready or 0.0, self.scales.time)
                self._ids[KINDS.CLIENT].append(node.id)
                clients.append(
                    pyvrp.Client(
                        place,
                        self._loads(instance.demands[place]),
                        self._loads(instance.pickups[place]),
                        release_time=min(ready, stay.get("tw_late", ready)),
                        prize=round((node.skip_cost or 0.0) * self.scales.cost),
                        required=is_required and group is None,
                        group=group,
                        **stay,
                    )
                )
        return clients, groups

    def _shipments(self) -> list[Any]:
        instance, shipments = self._instance, []
        for group in dict.fromkeys(instance.groups.values()):
            sender, receiver = map(instance.node, group)
            self._ids[KINDS.PICKUP].append(sender.id)
            self._ids[KINDS.DELIVERY].append(receiver.id)
            skip_costs = sender.skip_cost, receiver.skip_cost
            shipments.append(
                pyvrp.Shipment(
                    *map(instance.index.__getitem__, group),
                    amount=self._loads(instance.pickups[instance.index[sender.id]]),
                    prize=round(sum(filter(None, skip_costs)) * self.scales.cost),
                    required=None in skip_costs,
                    **{f"pickup_{key}": value for key, value in self._stay(sender).items()},
                    **{f"delivery_{key}": value for key, value in self._stay(receiver).items()},
                )
            )
        return shipments

    def _vehicle_type(self, kind: Vehicle, depot: Node) -> Any:
        instance, scales = self._instance, self.scales
        end, names = instance.node(kind.end or depot.id), self._ids[KINDS.DEPOT]
        everything = np.ceil((instance.demands + instance.pickups) * scales.load).sum(axis=0)
        capacity = [
            int(whole) if limit == math.inf else down(limit, scales.load)
            for limit, whole in zip(instance.capacity_of(kind), everything, strict=True)
        ]
        closes = math.inf if kind.open else end.spans[0][1]
        times = self._window(
            max(kind.earliest or 0.0, depot.spans[0][0]),
            min(math.inf if kind.latest is None else kind.latest, closes),
        )
        if depot.latest is not None and (kind.open or kind.end):
            last = min(down(depot.latest, scales.time), times.get("tw_late", 2**62))
            times["start_late"] = max(last, times["tw_early"])
        if kind.max_round_hours:
            times["shift_duration"] = down(kind.max_round_hours, scales.time)
        limits: dict[str, Any] = {}
        if kind.max_distance:
            limits["max_distance"] = down(kind.max_distance, scales.distance)
        if kind.reloads:
            limits["reload_depots"] = [names.index(depot.id)]
        if 0 < kind.reloads < math.inf:
            limits["max_reloads"] = int(kind.reloads)
        return pyvrp.VehicleType(
            min(kind.count or math.inf, len(instance.customers)),
            capacity,
            start_depot=names.index(depot.id),
            end_depot=names.index("" if kind.open else end.id),
            fixed_cost=round(kind.fixed_cost * scales.cost),
            unit_distance_cost=round(distance_rate(kind) * scales.cost / scales.distance),
            unit_duration_cost=round(kind.cost_per_hour * scales.cost / scales.time),
            profile=self._profile(kind),
            **times,
            **limits,
        )

    def _profile(self, kind: Vehicle) -> int:
        """Kinds share their tables if they have one speed, and may serve the same customers."""
        instance, scales = self._instance, self.scales
        barred = np.array([not instance.may_serve(kind, node) for node in instance.nodes])
        key = kind.speed, bool(kind.max_distance), barred.tobytes()
        if key not in self._profiles:
            hours = self._distances / kind.speed if kind.speed else np.zeros_like(self._distances)
            if instance.travel_minutes is not None:
                hours = instance.travel_minutes / 60
            closed = np.isinf(self._distances) | np.isinf(hours) | barred | barred[:, None]
            lengths = self._distances * scales.distance
            lengths = np.ceil(lengths - SLACK) if kind.max_distance else lengths.round()
            durations = np.ceil(hours * scales.time - SLACK)
            self._profiles[key] = self._table(lengths, closed), self._table(durations, closed)
        return list(self._profiles).index(key)

    def _table(self, figures: NDArray[Any], closed: NDArray[Any]) -> NDArray[np.int64]:
        table = np.pad(np.where(closed, NO_ROAD, figures), (0, int(self._has_open)))
        np.fill_diagonal(table, 0)
        return table.astype(np.int64)

    def _stay(self, node: Node, window: int = 0) -> dict[str, int]:
        service = up(node.service_minutes / 60, self.scales.time)
        return {"service_duration": service} | self._window(
            *self._instance.windows_of(node)[window]
        )

    def _window(self, opens: float, closes: float) -> dict[str, int]:
        early = up(opens, self.scales.time)
        if closes == math.inf:
            return {"tw_early": early}
        late = down(closes, self.scales.time)
        return {"tw_early": min(early, late), "tw_late": late}

    def _loads(self, amounts: NDArray[Any]) -> list[int]:
        return [up(amount, self.scales.load) for amount in amounts.tolist()]
