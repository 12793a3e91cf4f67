"""The functions that programs call. `hvrp_client` exports them."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from hvrp_client.analysis.results import Results
from hvrp_client.formats.files import write_atomically
from hvrp_client.formats.instances.reading import read_instance
from hvrp_client.formats.plans.reading import plan_from_document, read_plan, with_text_ids
from hvrp_client.formats.text import FilePath
from hvrp_client.report.plan.files import EXPORTS, plan_file
from hvrp_client.services.cores import usable_cores
from hvrp_client.solving import checking, solver
from hvrp_client.solving.reachable import servable
from hvrp_client.solving.replanning.day import TimeOfDay, replan
from hvrp_client.solving.solver import Solution
from hvrp_client.solving.starts import usable_start
from hvrp_worker.anneal import registry
from hvrp_worker.anneal.settings import Settings, Value, settings_from
from hvrp_worker.plugins.uncontained import run_uncontained
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan

MOST_WORKERS = 1024

log = logging.getLogger(__name__)


class _Default(str):
    """Unlike the same name given by the caller, it gives way to `settings`."""


_USUAL_METHOD, _USUAL_SCHEDULE = _Default(registry.DEFAULT), _Default("geometric")


def solve(
    instance: Instance | FilePath,
    *,
    settings: FilePath | Mapping[str, Any] | Settings | None = None,
    method: str | Callable[..., Plan | None] = _USUAL_METHOD,
    options: Mapping[str, Value] | None = None,
    schedule: str | Mapping[str, Any] | Callable[[float], float] = _USUAL_SCHEDULE,
    temperature: float | None = None,
    relative_temperature: float | None = None,
    end_temperature: float | None = None,
    relative_end_temperature: float | None = None,
    cooling: float | None = None,
    reheats: int | None = None,
    iterations: int | None = None,
    seconds: float | None = None,
    iterations_per_customer: float | None = None,
    seconds_per_customer: float | None = None,
    patience: int | None = None,
    target: float | None = None,
    customers_removed: float | None = None,
    string_length: float | None = None,
    split_rate: float | None = None,
    blink_rate: float | None = None,
    rewire_rate: float | None = None,
    feasible_share: float | None = None,
    team: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    recombine: bool = True,
    start: Plan | Solution | Mapping[str, Any] | FilePath | None = None,
    skip_unreachable: bool = False,
    broker: str | None = None,
    progress: Callable[[float, float], None] | None = None,
    from_time: TimeOfDay | None = None,
    broken: int | Iterable[int] = (),
) -> Solution:
    """Find a cheap plan. Ctrl-C returns the best plan so far.

    Other arguments override `settings`, such as a sweep's best-settings.toml. `progress` is told
    the share done and the best cost so far.

    With several `workers`, each makes a run, with the seeds from `seed` on, and their rounds are
    recombined. The result is never dearer than a feasible `start`.

    A `team` makes one run together, each member with the whole budget, at a `broker` or else on
    `workers` cores (all by default).

    With `from_time`, such as "10:30", `start` is being driven, and only the rest of the day is
    planned. The rounds numbered in `broken` end at their last finished stop. The result is for the
    whole day, and has the `changes` for each driver.
    """
    given = {
        "method": None if callable(method) else method,
        "options": options,
        "schedule": schedule,
        "temperature": temperature,
        "relative_temperature": relative_temperature,
        "end_temperature": end_temperature,
        "relative_end_temperature": relative_end_temperature,
        "cooling": cooling,
        "reheats": reheats,
        "iterations": iterations,
        "seconds": seconds,
        "iterations_per_customer": iterations_per_customer,
        "seconds_per_customer": seconds_per_customer,
        "patience": patience,
        "target": target,
        "customers_removed": customers_removed,
        "string_length": string_length,
        "split_rate": split_rate,
        "blink_rate": blink_rate,
        "rewire_rate": rewire_rate,
        "feasible_share": feasible_share,
        "team": team,
    }
    at_hand = registry.Method("function", method, "0") if callable(method) else None
    chosen = settings_from(_over(settings, given), "", at_hand)
    first = _whole("seed", seed, 0, 2**63 - MOST_WORKERS)
    slots = None if workers is None else _whole("workers", workers, 1, MOST_WORKERS)
    if broker and slots:
        raise InputError("workers are cores of this machine. Give a broker or workers, not both.")
    if at_hand and (broker or (slots or 1) > 1):
        raise InputError(
            "A function as the method makes one run, in this process. For a broker or several "
            f"workers, install it as an entry point of the group {registry.GROUP}."
        )
    whole = _instance(instance)
    plan = None if start is None else _plan(start, whole)
    check_rules = (at_hand or registry.installed_method(chosen.method)).check
    check_rules(whole)

    def search(served: Instance, plan: Plan | None) -> Solution:
        if at_hand:
            sized, begin = (
                chosen.for_size(len(served.customers)),
                plan and usable_start(served, plan),
            )
            run = run_uncontained(at_hand, served, sized, first, begin, progress)
            return Solution.of(served, run, first)
        if broker:
            from hvrp_client.sweep.alone import solve_at  # Only now is Celery worth loading.

            return solve_at(broker, served, chosen, first, plan, progress)
        if chosen.members > 1:
            return solver.solve_in_team(
                served, chosen, first, plan, slots or usable_cores(), progress
            )
        runs = 1 if chosen.team else slots or 1
        return solver.solve(served, chosen, range(first, first + runs), plan, recombine, progress)

    def search_rest(rest: Instance, plan: Plan) -> Solution:
        check_rules(rest)
        return search(rest, plan)

    if from_time is not None or broken != ():
        return replan(whole, plan, from_time, broken, skip_unreachable, search_rest)
    return search(servable(whole, skip_unreachable, whole.name), plan)


def check(
    instance: Instance | FilePath, plan: Plan | Solution | Mapping[str, Any] | FilePath
) -> Evaluation:
    """Drive a plan by the rules. The result has its cost, its legs and every broken rule."""
    whole = _instance(instance)
    return checking.check(whole, _plan(plan, whole))[1]


def write_plan(path: FilePath, instance: Instance | FilePath, plan: Plan | Solution) -> None:
    """Export a plan as its suffix says: .json, .csv, .xlsx, .sol, .geojson or .html."""
    whole = _instance(instance)
    suffix = export_suffix(path)
    if isinstance(plan, Solution) and plan.instance is whole:
        served, evaluation = whole, plan.evaluation
    else:
        served, evaluation = checking.check(whole, _plan(plan, whole))
    changes = plan.changes if isinstance(plan, Solution) else ()
    write_atomically(path, plan_file(served, evaluation, suffix, changes))


def run_sweep(
    config: FilePath | Mapping[str, Any],
    *,
    out: FilePath | None = None,
    workers: int | None = None,
    broker: str | None = None,
    detach: bool = False,
) -> Results:
    """Run a sweep, write its results folder, and return its results.

    `config` is a file, or a mapping with the same keys, whose instances may be `Instance` objects.
    Without a `broker`, a server and `workers` local slots are started and stopped again.

    If `out` holds the sweep already, it is resumed, and extended by what the config adds. To
    `detach` is to return at once, with the results so far. The same call later brings the rest.
    """
    from hvrp_client.design.config import read_sweep
    from hvrp_client.results import writing
    from hvrp_client.results.folder import Folder
    from hvrp_client.sweep import lifecycle  # `solve` should not wait for Celery to load.
    from hvrp_worker.cluster.broker import Broker

    slots = None if workers is None else _whole("workers", workers, 1, MOST_WORKERS)
    if detach and not (broker and out):
        raise InputError("detach needs a broker to run the sweep, and an out folder to find it by.")
    venue = lifecycle.Venue(Broker.at(broker) if broker else None, slots, detach=detach)
    if out is not None and Folder(out).holds_a_sweep:
        written = lifecycle.resume(out, config, None, venue)
    else:
        source = None if isinstance(config, Mapping) else config
        written = lifecycle.start(read_sweep(config), source, out, venue)
    if isinstance(written, lifecycle.Detached):
        log.info("Sweep %s runs at the broker.", written.sweep_id)
        return writing.load_results(written.folder)
    if written.state in ("interrupted", "running"):
        raise KeyboardInterrupt(f"Go on with: hvrp resume {written.folder}")
    return written.results


def export_suffix(path: FilePath) -> str:
    if (suffix := Path(path).suffix.lower()) not in EXPORTS:
        raise InputError(f"{path}: the suffix must be one of {', '.join(EXPORTS)}.")
    return suffix


def _over(
    settings: FilePath | Mapping[str, Any] | Settings | None, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Those settings, with what the caller has set."""
    changes = {
        key: value
        for key, value in given.items()
        if value is not None and not isinstance(value, _Default)
    }
    if isinstance(settings, Mapping):
        settings = settings_from(settings, "settings")
    elif isinstance(settings, str | os.PathLike):
        from hvrp_client.design.config import read_settings
        from hvrp_client.results.writing import SETTINGS

        is_folder = os.path.isdir(settings)  # noqa: PTH112 - pathlib's raises for a long name.
        settings = read_settings(Path(settings, SETTINGS) if is_folder else settings)
    elif not isinstance(settings, Settings | None):
        raise InputError(f"settings is {settings!r:.40}. Give a file, a folder or a mapping.")
    return settings.overridden_by(changes) if settings else changes


def _instance(given: Instance | FilePath) -> Instance:
    return given if isinstance(given, Instance) else read_instance(given)


def _plan(given: Plan | Solution | Mapping[str, Any] | FilePath, instance: Instance) -> Plan:
    if isinstance(given, str | os.PathLike):
        return read_plan(given, instance)
    if isinstance(given, Mapping):
        return plan_from_document(given, "The plan", instance)
    return with_text_ids(given.plan if isinstance(given, Solution) else given)


def _whole(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(f"{name} is {value!r:.40}. Give a whole number from {least} to {most:,}.")
    return int(value)
