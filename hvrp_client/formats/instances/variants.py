"""The variants of an instance that papers differ on, and that a public file cannot state."""

from collections.abc import Collection
from typing import Any, Literal

from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, suggestion
from hvrp_worker.problem.instance import Instance

Rounding = Literal["none", "nearest", "up", "down-to-tenth"]
ROUNDINGS: dict[Rounding, dict[str, Any]] = {
    "none": {"whole_distances": False, "rounding": None},
    "nearest": {"whole_distances": True, "rounding": None},
    "up": {"whole_distances": False, "rounding": "up"},
    "down-to-tenth": {"whole_distances": False, "rounding": "down-to-tenth"},
}


def varied(
    instance: Instance, rounding: Rounding | None = None, always_full: bool = False
) -> Instance:
    """The instance with another rounding of its distances, or with every charge a full one."""
    changes = {} if rounding is None else _rounded(instance, rounding)
    if always_full:
        kinds = [
            kind.with_changes(battery=kind.battery and kind.battery.with_changes(always_full=True))
            for kind in instance.fleet
        ]
        changes = changes | {"vehicle": None, "vehicles": kinds}
    return instance.with_changes(**changes) if changes else instance


def variant_of(instances: Collection[Instance]) -> dict[str, Any]:
    """The arguments of `varied` that all these instances could have come from."""
    variant: dict[str, Any] = {}
    for rounding, fields in ROUNDINGS.items():
        if all(getattr(one, key) == value for one in instances for key, value in fields.items()):
            variant["rounding"] = rounding
    batteries = [kind.battery for one in instances for kind in one.fleet if kind.battery]
    if batteries and all(battery.always_full for battery in batteries):
        variant["always_full"] = True
    return variant


def _rounded(instance: Instance, rounding: Rounding) -> dict[str, Any]:
    if not isinstance(rounding, str) or rounding not in ROUNDINGS:
        raise InputError(
            f"rounding {quoted(rounding)} is unknown. {suggestion(str(rounding), ROUNDINGS)}"
        )
    if instance.matrix is not None and rounding != "none":
        raise InputError(
            f"{quoted(instance.name)} has a table of distances, which is taken as it is. "
            "A rounding is for distances from positions: leave it out."
        )
    return ROUNDINGS[rounding]
