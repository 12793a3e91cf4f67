"""The lists of stops that plans of either format hold, within the limit."""

from numbers import Integral
from typing import Any

from hvrp_client.formats.limits import MAX_PLAN_STOPS
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.plan import Stops

EXAMPLE = '{"format": 1, "rounds": [{"stops": ["D", "C1", "D"]}]}'


def read_ids(given: Any, place: str, key: str) -> Stops:
    if not isinstance(given, list | tuple):
        raise InputError(f'{place}: "{key}" must be a list of ids, such as ["D", "C1", "D"].')
    check_length(len(given), place)
    for item in given:
        if isinstance(item, bool) or not isinstance(item, str | Integral):
            raise InputError(f'{place}: {quoted(item)} in "{key}" is not an id. Write it as text.')
    return tuple(map(str, given))


def check_length(stops: int, place: str) -> None:
    if stops > MAX_PLAN_STOPS:
        raise InputError(
            f"{place}: it has more than the limit of {MAX_PLAN_STOPS:,} stops. "
            "Check that it is the right file."
        )
