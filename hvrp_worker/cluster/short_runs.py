"""Does a stretch of a batch's short runs at once."""

import logging
from collections import defaultdict
from collections.abc import Sequence

from hvrp_worker.cluster.messages import Batch, Record, run_id
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.runs.series import is_short, short_outcomes

STRETCH = 1000
LEAST_SEEDS = 4

log = logging.getLogger(__name__)


def short_records(
    prepared: Prepared, batch: Batch, prefixes: Sequence[str], first: int
) -> dict[int, Record]:
    """By their places, for the `STRETCH` from `first` on. The others must be run one by one."""
    places_of = defaultdict(list)
    for place, (which, _) in enumerate(batch.runs[first : first + STRETCH], first):
        places_of[which].append(place)
    records = {}
    for which, places in places_of.items():
        settings = batch.settings[which].for_size(len(prepared.instance.customers))
        seeds = [batch.runs[place][1] for place in places]
        if len(seeds) < LEAST_SEEDS or not is_short(settings, len(prepared.instance.customers)):
            continue
        try:
            outcomes = short_outcomes(prepared, settings, seeds)
        except Exception as error:  # The run that is at fault then fails alone, and tells why.
            log.warning("Short runs are done one by one, since together they failed: %r", error)
            continue
        for place, seed, outcome in zip(places, seeds, outcomes, strict=True):
            if outcome is not None:
                records[place] = Record.of(run_id(prefixes[which], seed), outcome)
    return records
