"""What a sweep's finished runs say so far, from the report's own statistics and charts."""

import math
import threading
from dataclasses import replace

from hvrp_client.analysis.convergence import CLOCKS
from hvrp_client.analysis.results import Results
from hvrp_client.analysis.summary import Summary, summarise
from hvrp_client.analysis.wording import counted
from hvrp_client.dashboard.pacing import FIRST_RUNS, is_large
from hvrp_client.dashboard.parts import EMPTY, Part, Parts, part
from hvrp_client.design.sweep import Sweep
from hvrp_client.overnight.morning import nights_until
from hvrp_client.report import pages, panels, tables
from hvrp_client.report.charts import outcomes, progress
from hvrp_client.report.panels import Panel
from hvrp_client.report.study_panels import scenario_table, study_panels
from hvrp_client.report.tuning_panels import tuning_panels
from hvrp_client.results.reading import results_of
from hvrp_client.results.store import ResultStore
from hvrp_client.results.writing import NOTES
from hvrp_client.studies.figures import StudyFigures
from hvrp_client.sweep.best import best_plan
from hvrp_client.sweep.dispatch import Gatherer
from hvrp_client.sweep.status import Status
from hvrp_worker.cluster.ledger import Ledger

LEADERS = 8
MOST_SCENARIOS = 40
OF_A_SCENARIO = ("Scenario", "Days", "Cost a day", "Saving", "95% interval", "Days with unserved")
LEFT_TO_THE_REPORT = ("Std dev", "Iterations to best", "Missing", "Dropped")
LATE_PANEL = "Which parameters matter"
COUNTS = ("Done", "Failed")
"""They go last, where a narrow screen cuts the table off."""


class Standings:
    def __init__(self, ledger: Ledger, sweep_id: str, sweep: Sweep) -> None:
        self._sweep, self._store = sweep, ResultStore()
        self._ledger, self._figures = ledger, StudyFigures()
        self._gatherer = Gatherer(ledger, sweep_id, self._store, None)
        self._lock = threading.Lock()
        self._drawn: tuple[int, str, bool] | None = None
        self._report: tuple[object, bytes] | None = None

    def draw(self, status: Status) -> Parts:
        """Nothing, if no run has finished since the last time."""
        with self._lock:
            read = len(self._store.records)
            is_stepwise = status.state == "running" or not read
            self._gatherer.gather(max(FIRST_RUNS, 2 * read) if is_stepwise else math.inf)
            if (stand := (len(self._store.records), status.state, status.collected)) == self._drawn:
                return {}
            parts = dict.fromkeys(
                ("scenarios", "tuning", "convergence", "leaders", "spread"), EMPTY
            )
            parts["convergence"] = part(
                "awaited", is_running=status.state == "running", is_study=status.is_study
            )
            if stand[0]:
                sweep = self._as_far_as_read(status)
                results = results_of(sweep, self._store, traced=False)
                if sweep.design.study:
                    results = self._with_plans(results, status)
                summary = summarise(replace(results, ended=status.state != "running"))
                if summary.ranked:
                    parts |= (_study_parts if status.is_study else _parts)(summary, status)
            self._drawn = stand
            return parts

    def report(self, status: Status) -> bytes:
        """Of the runs so far, with the ledger's best plans."""
        with self._lock:
            self._gatherer.gather()
            stand = len(self._store.records), status.state, status.best_costs
            if self._report is None or self._report[0] != stand:
                results = results_of(self._sweep, self._store)
                notes = (NOTES[status.state],) if status.state in NOTES else ()
                results = replace(results, notes=notes, nights=nights_until(self._ledger, status))
                results = self._with_plans(
                    replace(results, ended=status.state != "running"), status
                )
                html = pages.report_html(results, summarise(results))
                self._report = stand, html.encode(errors="backslashreplace")
            return self._report[1]

    def _with_plans(self, results: Results, status: Status) -> Results:
        """A scenario's day counts once it has a whole run, since a first plan is a poor one."""
        done = {run.run_id: run.instance for run in results.runs if run.status == "done"}
        finished = set(done.values())
        best = {}
        for name in status.best_costs:
            if found := best_plan(self._ledger, status, name, results.instances[name]):
                is_cut_short = name not in status.kept and found.run_id not in done
                if not (status.is_study and is_cut_short and name not in finished):
                    best[name] = replace(found, unfinished=True) if is_cut_short else found
        return self._figures.added_to(replace(results, best=best))

    def _as_far_as_read(self, status: Status) -> Sweep:
        """Without the seeds whose turn is far off, since even a missing run costs time."""
        design, read = self._sweep.design, len(self._store.records)
        is_whole = status.state != "running" and read >= status.settled
        if is_whole or design.is_raced or design.tune:
            return self._sweep
        seeds = math.ceil(max(2 * read, FIRST_RUNS) / design.size * len(design.seeds))
        return replace(self._sweep, design=design.with_changes(seeds=design.seeds[:seeds]))


def _parts(summary: Summary, status: Status) -> Parts:
    shown = sorted(progress.featured(summary))  # So that a change of ranks swaps no colours.
    views = [
        (panels.BY_CLOCK[one], progress.convergence_chart(summary, shown, one)) for one in CLOCKS
    ]
    caption = "Finished runs' mean best cost so far, in a band that holds the middle half of them."
    parts = {"convergence": part("panels", panels=[Panel("Convergence", caption, views)])}
    # The panel that comes and goes is the last, so that it moves no other.
    tuning = sorted(tuning_panels(summary), key=lambda panel: panel.title == LATE_PANEL)
    parts["tuning"] = part("panels", panels=tuning)
    if len(summary.statistics) > 1:
        table = tables.configuration_table(summary, LEADERS, brief=True)
        headings = [heading for heading in table.rows[0] if heading not in LEFT_TO_THE_REPORT]
        headings.sort(key=COUNTS.__contains__)
        table = table._replace(rows=[{key: row[key] for key in headings} for row in table.rows])
        parts["leaders"] = _ranking(table, "configuration", summary, status)
    if summary.counts["done"] > 1 and not summary.arrays.results.tuning:
        caption = "A box holds the middle half of the runs. The diamond is their mean."
        chart = outcomes.distribution_chart(summary, summary.ranked[:LEADERS])
        parts["spread"] = part("panels", panels=[Panel("Final costs", caption, [("", chart)])])
    return parts


def _study_parts(summary: Summary, status: Status) -> Parts:
    table = scenario_table(summary, MOST_SCENARIOS, brief=True)
    table = table._replace(rows=[{key: row[key] for key in OF_A_SCENARIO} for row in table.rows])
    return {
        "scenarios": _ranking(table, "scenario", summary, status),
        "convergence": part("panels", panels=list(study_panels(summary))),
    }


def _ranking(table: tables.Table, noun: str, summary: Summary, status: Status) -> Part:
    about = {"verdict": summary.verdict.sentence, "basis": _basis(summary, status)}
    return part("leaders", table=table, noun=noun, is_running=status.state == "running", **about)


def _basis(summary: Summary, status: Status) -> str:
    runs = summary.counts["done"] + summary.counts["failed"]
    if status.state != "running":
        is_whole = runs >= status.settled
        return "" if is_whole else f"From the first {runs:,} runs. The rest is being read."
    rarely = " A large sweep's figures are renewed less often, so as not to slow it."
    return f"From {counted(runs, 'finished run')}.{rarely if is_large(status) else ''}"
