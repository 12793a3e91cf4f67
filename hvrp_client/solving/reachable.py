"""Refuses an instance with customers whom no round can serve, or leaves them out."""

import logging

from hvrp_client.formats.text import printable
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.runs.prepared import Prepared
from hvrp_worker.runs.reach import explain, unreachable

MOST_EXPLAINED, MOST_NAMED = 10, 100

log = logging.getLogger(__name__)


def servable(instance: Instance, skip: bool, place: str) -> Instance:
    prepared = Prepared(instance)
    if not (lost := unreachable(prepared)):
        return instance
    lines = [f"  {printable(explain(prepared, name))}" for name in lost[:MOST_EXPLAINED]]
    if rest := lost[MOST_EXPLAINED:]:
        named = printable(", ".join(rest[:MOST_NAMED])) + ", ..." * (len(rest) > MOST_NAMED)
        lines.append(f"  ... and {len(rest):,} more: {named}")
    count = f"{len(lost):,} customer{'s' * (len(lost) > 1)}"
    listing = "\n".join([f"{printable(place)}: no round can serve {count}.", *lines])
    if len(lost) == len(instance.customers):
        raise InputError(f"{listing}\nThat is all of them. Check the vehicle and the units.")
    if not skip:
        raise InputError(f"{listing}\nTo serve the rest, add --skip-unreachable.")
    log.warning("%s\nThey are left out.", listing)
    return instance.without({name: (explain(prepared, name),) for name in lost})
