"""The best plans of all of a schedule's nights, which each night tries to beat and recombine."""

import heapq
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import TypeAdapter

from hvrp_client.analysis.results import BestPlan, Results
from hvrp_client.overnight import schedules
from hvrp_client.results.folder import Folder
from hvrp_client.results.reading import rank
from hvrp_worker.anneal.registry import method_named
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.recombination import partitioning

MOST_PLANS = 20
"""For each instance."""
MOST_STOPS = 25_000
"""In an instance's plans together, so that a large one keeps fewer."""
RUNS_RECOMBINED = 200


@dataclass(frozen=True)
class Entry:
    night: int
    """The number of the night that found it."""
    best: BestPlan


Elite = dict[str, list[Entry]]
"""By instance name, the best first."""
_ENTRIES = TypeAdapter(list[Entry])


def read(
    ledger: Ledger,
    name: str,
    instances: Mapping[str, Instance],
    folders: Iterable[tuple[int, Path]] = (),
) -> Elite:
    """From Redis, and from those of the numbered nights' `folders` that are on this disk.

    Plans go by digest, so a changed instance has none. Each is checked by today's rules.
    """
    found: dict[str, list[Entry]] = {instance.digest: [] for instance in instances.values()}
    for digest, entries in found.items():
        with suppress(ValueError):
            text = ledger.redis.hget(schedules.key(name, "plans"), digest)
            entries += _ENTRIES.validate_json(text or "[]")
    for night, path in folders:
        with suppress(InputError):
            manifest = Folder(path).manifest()
            for label, digest in manifest.design.instances.items():
                if digest in found and label in manifest.best:
                    found[digest].append(Entry(night, manifest.best[label]))
    return {
        label: _ranked(instance, _checked(instance, found[instance.digest]))
        for label, instance in instances.items()
    }


def best_until(elite: Elite, night: int) -> dict[str, Entry]:
    best: dict[str, Entry] = {}
    for label, entries in elite.items():
        for entry in entries:
            if entry.night <= night:
                best.setdefault(label, entry)
    return best


def write(ledger: Ledger, name: str, instances: Mapping[str, Instance], elite: Elite) -> None:
    key = schedules.key(name, "plans")
    for label, entries in elite.items():
        ledger.redis.hset(key, instances[label].digest, _ENTRIES.dump_json(entries))


def with_night(elite: Elite, night: int, results: Results, recombines: bool) -> Elite:
    """Add a night's best plans, and what recombination makes of them and the earlier ones."""
    grown = dict(elite)
    for label, best in results.best.items():
        instance = results.instances[label]
        grown[label] = _ranked(instance, [*elite[label], Entry(night, best)])
        if recombines and elite[label] and (mixed := _mixed(label, grown[label], results)):
            grown[label] = _ranked(instance, [*grown[label], Entry(night, mixed)])
    return grown


def _mixed(label: str, entries: list[Entry], results: Results) -> BestPlan | None:
    instance, best = results.instances[label], entries[0].best
    pools = [method_named(one.settings.method).pools for one in results.configurations]
    runs = [
        run
        for run in results.runs
        if run.instance == label and run.plan and pools[run.configuration]
    ]
    if not runs:
        return None
    leading = heapq.nsmallest(RUNS_RECOMBINED, runs, key=lambda run: (run.unserved, run.cost))
    plans = [entry.best.plan for entry in entries] + [run.plan for run in leading if run.plan]
    spent = sum(run.seconds or 0.0 for run in runs)
    seconds = partitioning.time_allowed(spent, least=1 / len(results.instances))
    pool = partitioning.rounds_of(instance, plans)
    mixed = partitioning.recombine(instance, best.plan, pool, seconds)
    if mixed.plan == best.plan:
        return None
    return replace(
        results.best[label],
        plan=mixed.plan,
        cost=mixed.cost,
        recombined=True,
        pool_size=mixed.pool_size,
    )


def _checked(instance: Instance, entries: Iterable[Entry]) -> Iterable[Entry]:
    for entry in entries:
        with suppress(InputError):
            if (evaluation := evaluate(instance, entry.best.plan)).feasible:
                yield Entry(entry.night, replace(entry.best, cost=evaluation.cost))


def _ranked(instance: Instance, entries: Iterable[Entry]) -> list[Entry]:
    """To serve more customers beats any cost. Of equals, the earlier night's stands."""
    distinct: dict[Plan, Entry] = {}
    for entry in sorted(entries, key=lambda entry: (rank(instance, entry.best), entry.night)):
        distinct.setdefault(entry.best.plan, entry)
    return list(distinct.values())[: min(MOST_PLANS, MOST_STOPS // len(instance.nodes) + 1)]
