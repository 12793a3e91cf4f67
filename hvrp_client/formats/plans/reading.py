"""Reads a plan, from our JSON or a VRPLIB solution."""

import logging
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from hvrp_client.formats.plans.solutions import parse_solution
from hvrp_client.formats.plans.stops import EXAMPLE, check_length, read_ids
from hvrp_client.formats.tables.cells import cell_text
from hvrp_client.formats.text import FilePath, parse_json, quoted, read_text
from hvrp_worker.problem.errors import InputError, Model, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Charges, Plan, PlannedRound, Settled, Stated
from hvrp_worker.problem.quantities import MAX_NUMBER, Flag, Id, Moment, hours_of

PLAN_FORMAT = 1
_SLIPS = {
    "vehicle": re.compile(r"vehicles|vehical|vehicle_?(name|kind|type)"),
    "charge_to": re.compile(r"charge[sd]?(_?to)?"),
}

log = logging.getLogger(__name__)


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """The plan as written. Whether it keeps the rules is for `evaluate` to say."""
    text, file = read_text(path), str(path)
    if re.match(r"\s*+[{\[/]", text):
        # Refuses before parsing. With its legs, a plan in the limits has fewer commas than this.
        check_length(text.count(",") // 4, file)
        return plan_from_document(parse_json(text, file), file, instance)
    return parse_solution(text, file, instance)


def plan_from_document(document: Any, file: str, instance: Instance) -> Plan:
    """From what a plan's JSON holds."""
    if not isinstance(document, Mapping) or not isinstance(document.get("rounds"), list | tuple):
        raise InputError(f'{file}: it has no list of "rounds". A plan looks like {EXAMPLE}.')
    version = document.get("format", PLAN_FORMAT)
    if str(version).removesuffix(".0") != str(PLAN_FORMAT):
        raise InputError(
            f"{file}: its format is {version!r:.40}, and this version of hvrp reads {PLAN_FORMAT}. "
            "Use the version that wrote it."
        )
    node_ids = _spellings(instance.index)
    names = _spellings([vehicle.name for vehicle in instance.fleet if vehicle.name])
    rounds, settled, stated, count = [], [], {}, 0
    for number, given in enumerate(document["rounds"], 1):
        place = f"{file}, round {number}"
        keys = given if isinstance(given, Mapping) else {"stops": given}
        stops = read_ids(keys.get("stops"), place, "stops")
        check_length(count := count + max(len(stops), 1), file)
        vehicle = _vehicle(keys.get("vehicle"), place)
        rounds.append(
            PlannedRound(
                tuple(map(node_ids, stops)),
                vehicle and names(vehicle),
                _charges(keys.get("charge_to"), place),
            )
        )
        settled.append(_settled(keys.get("settled"), place))
        if times := _stated(keys, len(stops)):
            stated[rounds[-1].stops] = times
    _warn_of_slips(
        {key for one in document["rounds"] if isinstance(one, Mapping) for key in one}, file
    )
    return replace(
        Plan.of(rounds, read_ids(document.get("unserved") or [], file, "unserved")),
        settled=tuple(settled) if any(settled) else (),
        stated=stated,
    )


class _SettledKeys(Model):
    departure: Moment
    begins: tuple[Moment, ...] = ()
    broken: Flag = False
    planned_from: Moment = 0.0
    undelivered: tuple[Id, ...] = ()


def _settled(given: Any, place: str) -> Settled | None:
    if given is None:
        return None
    return Settled(**dict(validated(_SettledKeys.model_validate, given, f"{place}, settled")))


def _stated(keys: Mapping[str, Any], stops: int) -> Stated | None:
    """Other programs may mean anything by these keys, so what is no time is passed over."""
    if (departure := _time(keys.get("departure"))) is None:
        return None
    legs = keys["legs"] if isinstance(keys.get("legs"), list) else ()
    times = (
        (_time(leg.get("begins")), _time(leg.get("leaves")))
        for leg in legs
        if isinstance(leg, Mapping)
    )
    stays = tuple(
        (begins, begins if leaves is None else leaves)
        for begins, leaves in times
        if begins is not None
    )
    return Stated(departure, stays if len(stays) == stops - 1 else ())


def _time(given: Any) -> float | None:
    if isinstance(given, str):
        return hours_of(given)
    return float(given) if type(given) in (int, float) and 0 <= given <= MAX_NUMBER else None


def _spellings(known: Collection[str]) -> Callable[[str], str]:
    """Takes a name to the known one that looks the same, if there is any."""
    lookalikes = {cell_text(name): name for name in known}
    return lambda name: name if name in known else lookalikes.get(cell_text(name), name)


def _vehicle(given: Any, place: str) -> str | None:
    if given is not None and type(given) not in (str, int):
        raise InputError(f'{place}: "vehicle" must be the name of one kind, such as "van".')
    return None if given in (None, "") else str(given)


def _charges(given: Any, place: str) -> Charges | None:
    if given is None:
        return None
    if not isinstance(given, list | tuple):
        raise InputError(
            f'{place}: "charge_to" must be a list with an entry for each stop, '
            "such as [null, 0.8, null]."
        )
    check_length(len(given), place)
    for number, share in enumerate(given, 1):
        if share is not None and not (type(share) in (int, float) and math.isfinite(share)):
            raise InputError(
                f'{place}: entry {number} of "charge_to" is {quoted(share)}. '
                "Write a share such as 0.8, without quotes, or null."
            )
    return tuple(None if share is None else float(share) for share in given)


def _warn_of_slips(keys: Collection[str], place: str) -> None:
    """Other keys are free, but one that was meant for these would change the cost unseen."""
    for meant, slips in _SLIPS.items():
        if meant not in keys and (slip := next(filter(slips.fullmatch, sorted(keys)), None)):
            log.warning('%s: %s is not read. Did you mean "%s"?', place, quoted(slip), meant)


def with_text_ids(plan: Plan) -> Plan:
    """A plan made in a program may have lists for tuples, and whole numbers for ids."""
    rounds = (
        PlannedRound(tuple(map(str, stops)), None if vehicle is None else str(vehicle), charges)
        for stops, vehicle, charges in plan.planned_rounds
    )
    tidy = Plan.of(rounds, map(str, plan.unserved))
    return replace(tidy, settled=plan.settled, stated=plan.stated)
