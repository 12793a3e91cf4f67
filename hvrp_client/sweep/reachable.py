"""Refuses an instance with customers whom no round can serve, or leaves them out."""

import logging

from hvrp_client.formats.text import printable
from hvrp_worker.anneal.prepared import Prepared
from hvrp_worker.anneal.reach import unreachable
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance

MOST_NAMED = 50

log = logging.getLogger(__name__)


def servable(instance: Instance, skip: bool, place: str) -> Instance:
    causes = unreachable(Prepared(instance))
    if not causes:
        return instance
    lines = [f"  {printable(cause)}" for cause in list(causes.values())[:MOST_NAMED]]
    if len(causes) > MOST_NAMED:
        lines.append(f"  ... and {len(causes) - MOST_NAMED:,} more")
    count = f"{len(causes):,} customer{'s' * (len(causes) > 1)}"
    listing = "\n".join([f"{printable(place)}: no round can serve {count}.", *lines])
    if len(causes) == len(instance.customers):
        raise InputError(f"{listing}\nThat is all of them. Check the vehicle and the units.")
    if not skip:
        raise InputError(f"{listing}\nTo serve the rest, add --skip-unreachable.")
    log.warning("%s\nThey are left out.", listing)
    return instance.without(causes)
