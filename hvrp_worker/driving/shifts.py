"""Puts the rules of a whole shift into the kernels' terms."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.compiled.arrays import Vector, dtype_of, grid, record_grid, records, vector
from hvrp_worker.driving.fitting import MARGIN, with_tolerance
from hvrp_worker.driving.network import NOTHING, Goods, Order, Pin, Shift, Span, VehicleType
from hvrp_worker.driving.numbering import Numbering
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.vehicles import Vehicle

MANY = 2**30
TRIED_RULES = frozenset({"to", "ready", "zones", "under_way"})
"""With any of these, no vehicle's prices are exact without a trial."""


def no_shift() -> Shift:
    return Shift(
        records(Order, 1),
        record_grid(Goods, 1, 1),
        grid(np.zeros((1, 1))),
        grid(np.zeros((1, 1), np.bool_)),
        record_grid(Pin, 1, 1),
        records(Span, 1),
        grid(np.zeros((1, 1))),
        prizes=0.0,
        has_profiles=False,
        has_pairs=False,
        has_options=False,
        has_trials=False,
    )


def shift_for(
    instance: Instance,
    numbering: Numbering,
    distance: NDArray[Any],
    bases: Vector[VehicleType],
    tables: NDArray[Any],
) -> Shift:
    """Also completes the bases, and restates all loads in units of a typical order."""
    rules, spans = set(instance.rules_used), list[tuple[float, ...]]()
    orders = _orders(instance, numbering, spans)
    goods, units = _goods(instance, numbering)
    capacities = np.array([instance.capacity_of(one) for one in numbering.kinds]) * MARGIN / units
    has_profiles = bool(rules & {"measures", "pickup", "reloads"})
    tables["demand"] = np.maximum(goods["loaded"], goods["loaded"] + goods["change"]).mean(axis=1)
    pins = _pins(numbering)
    for base, (vehicle, depot) in zip(bases, numbering.bases, strict=True):
        base.capacity = math.inf if has_profiles else capacities[base.kind, 0]
        base.end = numbering.open_end if vehicle.open else numbering.ends[vehicle.end or depot.id]
        base.reload = numbering.reloads[depot.id] if vehicle.reloads else 0
        base.first_break, base.breaks = len(spans), len(vehicle.breaks)
        spans += [
            (rest.earliest, with_tolerance(rest.latest), rest.hours, rest.latest)
            for rest in vehicle.breaks
        ]
        has_plugs = "plug" in rules and base.metered and base.battery > NOTHING
        base.has_choices = bool(base.breaks or has_plugs or orders["windows"].any())
        base.needs_trials = base.has_choices or bool(rules & TRIED_RULES)
        _fit_limits(base, vehicle, instance)
    zone_distance = np.zeros((1, 1))
    if instance.zones:
        zone_distance = instance.zone_shares(numbering.places) * distance
    return Shift(
        vector(orders),
        grid(goods),
        grid(capacities),
        grid(_barred(instance, numbering)),
        grid(pins),
        vector(np.array([*spans, (0.0,) * 4], dtype_of(Span))),
        grid(zone_distance),
        prizes=math.fsum(orders["prize"]),
        has_profiles=has_profiles,
        has_pairs=bool(orders["receiver"].any()),
        has_options=bool(orders["is_optional"].any()),
        has_trials=any(base.needs_trials for base in bases),
    )


def _fit_limits(base: VehicleType, vehicle: Vehicle, instance: Instance) -> None:
    base.reloads, base.is_open = int(min(vehicle.reloads, len(instance.nodes))), vehicle.open
    base.max_customers = vehicle.max_customers or MANY
    base.max_distance = (vehicle.max_distance or math.inf) * MARGIN
    base.needs_trials |= bool(vehicle.reloads or vehicle.open or vehicle.max_distance)
    if settled := vehicle.under_way:
        base.pinned, base.count = len(settled.stops) - 1, 1
        is_loading = settled.stops[-1] == settled.stops[0]
        base.is_loaded = bool(settled.on_board) or not is_loading


def _orders(
    instance: Instance, numbering: Numbering, spans: list[tuple[float, ...]]
) -> NDArray[Any]:
    orders, numbers = np.zeros(len(numbering.nodes), dtype_of(Order)), numbering.numbers
    orders["leader"] = np.arange(len(orders))
    for settled in filter(None, (vehicle.under_way for vehicle in numbering.kinds)):
        visited = [numbers[name] for name in settled.stops[1:] if name not in numbering.reloads]
        orders["is_settled"][visited] = True
        orders["is_on_board"][[numbers[name] for name in settled.on_board]] = True
    for node in instance.customers:
        order = orders[numbers[node.id]]
        order.ready = node.ready or 0.0
        if instance.may_skip(node):
            order.is_optional, order.prize = True, node.skip_cost
        # Once a pickup has been made, its receiver is simply on board.
        order.receiver = numbers[node.to] if node.to and not order.is_settled else 0
        if len(windows := instance.windows_of(node)) > 1:
            order.first_window, order.windows = len(spans), len(windows)
            spans += [(opens, with_tolerance(closes), 0.0, 0.0) for opens, closes in windows]
    orders["group_prize"] = orders["prize"]
    for names in set(instance.groups.values()):
        members = [n for name in names[::-1] if not orders["is_settled"][n := numbers[name]]]
        if members:
            _link(orders, members, is_begun=len(members) < len(names))
    return orders


def _link(orders: NDArray[Any], members: list[int], is_begun: bool) -> None:
    """The members come each after its receiver."""
    orders["leader"][members], orders["follower"][members[:-1]] = members[0], members[1:]
    orders["is_loose"][members] = len(members) > 2
    orders["is_loose"][orders["receiver"][members]] = False
    orders["group_prize"][members[0]] = orders["prize"][members].sum()
    orders["is_optional"][members] &= not is_begun


def _goods(instance: Instance, numbering: Numbering) -> tuple[NDArray[Any], NDArray[Any]]:
    demands, pickups = instance.demands[numbering.places], instance.pickups[numbering.places]
    largest = np.maximum(demands, pickups)
    units = largest.sum(axis=0) / np.maximum((largest > 0).sum(axis=0), 1)
    units[units == 0] = 1.0
    change = pickups - demands
    for node in instance.customers:
        if node.to:
            change[numbering.numbers[node.to]] -= pickups[numbering.numbers[node.id]]
    goods = np.zeros(demands.shape, dtype_of(Goods))
    goods["loaded"], goods["change"] = demands / units, change / units
    return goods, units


def _pins(numbering: Numbering) -> NDArray[Any]:
    settled = [vehicle.under_way for vehicle in numbering.kinds]
    width = max((len(one.stops) for one in settled if one), default=1)
    pins = np.zeros((len(settled), width), dtype_of(Pin))
    for kind, (vehicle, one) in enumerate(zip(numbering.kinds, settled, strict=True)):
        if one and len(one.stops) > 1:
            visits = numbering.visits(vehicle, one.stops[1:], one.charge_to[1:])
            pins[kind, : len(one.stops) - 1] = list(visits)
    return pins


def _barred(instance: Instance, numbering: Numbering) -> NDArray[Any]:
    """Whoever is settled on one vehicle is barred from all others."""
    nodes, numbers = numbering.nodes, numbering.numbers
    barred = np.array([[not instance.may_serve(one, n) for n in nodes] for one in numbering.kinds])
    for kind, vehicle in enumerate(numbering.kinds):
        if settled := vehicle.under_way:
            own = [numbers[name] for name in (*settled.stops, *settled.on_board)]
            own = [number for number in own if 0 < number <= len(instance.customers)]
            barred[np.ix_(np.arange(len(barred)) != kind, own)] = True
    return barred | (not numbering.may_leave(numbering.bases[0]))
