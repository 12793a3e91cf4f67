"""The files of a results folder that people read, made from its data."""

import json
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hvrp_client.analysis import table
from hvrp_client.analysis.results import BestPlan, Results
from hvrp_client.analysis.summary import Summary, summarise
from hvrp_client.design.config import config_toml
from hvrp_client.design.sweep import Design, Sweep, TimeLimit
from hvrp_client.formats.files import safe_name, write_atomically
from hvrp_client.formats.tables.writing import csv_bytes
from hvrp_client.formats.text import FilePath, printable
from hvrp_client.report.latex import table_tex
from hvrp_client.report.pages import report_html
from hvrp_client.report.plan.exports.document import plan_document
from hvrp_client.results.folder import Folder, Manifest, instance_file
from hvrp_client.results.reading import best_plans, rank, results_of
from hvrp_client.results.run_table import runs_csv
from hvrp_client.results.store import Records, ResultStore
from hvrp_client.studies.figures import StudyFigures
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.rules import evaluate

MOST_STOPS_WRITTEN = 100_000
"""A larger study's plans would take gigabytes as files. `hvrp plan` writes any one."""
SETTINGS = "best-settings.toml"
NOTES = {
    "running": "The sweep was still running when these results were collected.",
    "cancelled": "The sweep was cancelled before it ended.",
    "interrupted": "The sweep was interrupted before it ended.",
    "out of time": "The time limit ended the sweep.",
}

Amend = Callable[[Results], Results]
"""Adds what a sweep does not know itself, such as its schedule's earlier nights."""


@dataclass(frozen=True)
class Written:
    folder: Path
    results: Results
    summary: Summary
    state: str


def load_results(path: FilePath) -> Results:
    """A results folder's runs and best plans, as far as its sweep has got."""
    folder = Folder(path)
    results = _results(folder.manifest(), folder.sweep(), folder.store(), recombined=False)
    return StudyFigures().added_to(results)


def write_outputs(
    folder: Folder, sweep: Sweep, store: ResultStore, state: str | None, amend: Amend | None = None
) -> Written:
    """It empties the store, to make room. With a `state` of None, the notes stay as they are."""
    manifest = folder.manifest()
    if state is not None:
        manifest.notes = (NOTES[state],) if state in NOTES else ()
    # Someone who has pressed Ctrl-C should not wait for HiGHS.
    recombined = sweep.design.recombine and state != "interrupted"
    figures = StudyFigures()
    results = figures.added_to(_results(manifest, sweep, store, recombined))
    if amend:
        results = figures.added_to(amend(results))
    manifest.nights, manifest.best = results.nights, results.best
    manifest.best_of_runs = _sources(results, store) if recombined else 0
    store.records = Records()
    folder.save(manifest)
    write_atomically(folder.path / "runs.csv", runs_csv(results))
    _write_plans(folder.path, results)
    summary = summarise(results)
    write_atomically(folder.path / "summary.json", _json(summary.to_json()))
    _write_tables(folder.path, summary)
    _write_settings(folder.path, sweep.design, summary)
    write_atomically(folder.path / "report.html", report_html(results, summary))
    return Written(folder.path, results, summary, state or "done")


def _results(manifest: Manifest, sweep: Sweep, store: ResultStore, recombined: bool) -> Results:
    results = results_of(sweep, store)
    is_current = bool(manifest.best) and manifest.best_of_runs == _sources(results, store)
    best = best_plans(results, store, recombined and not is_current)
    for name, stored in manifest.best.items():
        if name in sweep.instances and (
            kept := _better(sweep.instances[name], best.get(name), stored)
        ):
            best[name] = kept
    ended = bool(manifest.notes) and NOTES["running"] not in manifest.notes
    return replace(results, best=best, notes=manifest.notes, nights=manifest.nights, ended=ended)


def _better(instance: Instance, found: BestPlan | None, stored: BestPlan) -> BestPlan | None:
    """A plan that was written earlier stays until it is equalled."""
    check = evaluate(instance, stored.plan)
    stored = replace(stored, cost=check.cost)
    if not check.feasible:
        return found
    if found and rank(instance, found) <= rank(instance, stored):
        return replace(found, pool_size=found.pool_size or stored.pool_size)
    if found and stored.recombined:
        return replace(stored, run_id=found.run_id, run_cost=found.run_cost)
    return stored


def _sources(results: Results, store: ResultStore) -> int:
    """How many runs have given a plan. One that was cut short counts again when it is done."""
    return sum(run.status == "done" for run in results.runs) + len(store.unfinished)


def _write_plans(folder: Path, results: Results) -> None:
    several, first = len(results.instances) > 1, next(iter(results.instances.values()))
    if results.study and len(results.instances) * len(first.nodes) > MOST_STOPS_WRITTEN:
        shutil.rmtree(folder / "best", ignore_errors=True)  # Left from before the study grew.
        return
    if several:
        (folder / "best").mkdir(exist_ok=True)
    for name, best in results.best.items():
        instance = results.instances[name]
        document = plan_document(instance, evaluate(instance, best.plan))
        path = folder / "best" / f"{safe_name(name)}.json" if several else folder / "best.json"
        write_atomically(path, _json(document | {"origin": _origin(best)}))
    if several:  # Left from before the sweep gained an instance.
        (folder / "best.json").unlink(missing_ok=True)


def _origin(best: BestPlan) -> dict[str, Any]:
    return {
        "source": "recombination" if best.recombined else "run",
        "unfinished": best.unfinished,
        **({"night": best.night} if best.night else {}),
        **({"scenario": best.borrowed_from} if best.borrowed_from else {}),
        "best_run_id": best.run_id,
        "best_run_cost": best.run_cost,
        "pool_size": best.pool_size,
    }


def _write_tables(folder: Path, summary: Summary) -> None:
    rows = map(table.Row._asdict, table.table_rows(summary.arrays))
    write_atomically(folder / "table.csv", csv_bytes(rows, table.COLUMNS))
    write_atomically(folder / "table.tex", table_tex(summary.arrays))
    if (results := summary.arrays.results).study:
        scenarios, days = results.scenario_rows(), results.day_rows()
        write_atomically(folder / "scenarios.csv", csv_bytes(scenarios, list(scenarios[0])))
        write_atomically(folder / "days.csv", csv_bytes(days, list(days[0])))


def _write_settings(folder: Path, design: Design, summary: Summary) -> None:
    if (leader := summary.verdict.leader) is not None:
        settings = summary.arrays.results.configurations[leader].settings
        alone = design.with_changes(
            configurations=(settings,), race=False, tune=None, limit=TimeLimit()
        )
        comment = f"The leading configuration. {printable(summary.verdict.sentence)}"
        files = [instance_file(name) for name in design.stored]
        write_atomically(folder / SETTINGS, config_toml(alone, files, comment, versioned=False))


def _json(document: Any) -> str:
    compact = json.dumps(document, ensure_ascii=False)
    return (
        json.dumps(document, ensure_ascii=False, indent=1) if len(compact) < 1e6 else compact
    ) + "\n"
