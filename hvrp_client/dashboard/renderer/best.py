"""How one instance stands this second: its best plan, its runs under way, and its best cost."""

from contextlib import suppress
from functools import cached_property
from itertools import islice

from redis import ResponseError

from hvrp_client.analysis.convergence import CLOCKS
from hvrp_client.analysis.results import Configuration, Results, Run
from hvrp_client.analysis.summary import summarise
from hvrp_client.dashboard.files import listed_files, own_folder
from hvrp_client.dashboard.parts import EMPTY, Part, Parts, part
from hvrp_client.design.grid import labels_of
from hvrp_client.design.sweep import Sweep
from hvrp_client.formats.files import safe_name
from hvrp_client.report.charts import progress
from hvrp_client.report.charts.style import BLUE, PALETTE, Chart, axis, chart, numbers
from hvrp_client.report.panels import BY_CLOCK, Panel
from hvrp_client.report.plan.files import plan_file, suffixes_for
from hvrp_client.report.plan.section import map_panel, plan_totals, plan_warnings
from hvrp_client.sweep.best import best_plan, cost_history
from hvrp_client.sweep.status import Status
from hvrp_worker.anneal.outcome import IMPROVEMENT
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.cluster.messages import run_prefix, unpack_rows
from hvrp_worker.problem.rules import evaluate

MOST_FILES_LISTED = 40
UNDER_WAY_HEIGHT = 380
TIME_UNITS = (("Hours", 3600), ("Minutes", 60), ("Seconds", 1))


class BestSoFar:
    """It reads no finished runs, so it is as quick for a million of them as for one."""

    def __init__(self, ledger: Ledger, sweep_id: str, sweep: Sweep, place: int) -> None:
        self._ledger, self._id, self._sweep, self._place = ledger, sweep_id, sweep, place
        self._name, self._digest = list(sweep.design.instances.items())[place]
        self._instance = sweep.instances[self._name]
        self._drawn: object = None
        self._has_shown_runs = False

    def draw(self, status: Status) -> Parts:
        parts = {"under-way": self._under_way(status)}
        stand = status.best_costs.get(self._name), status.state, status.collected
        if stand != self._drawn:
            parts |= {"plan": self._plan(status), "history": self._history(status)}
            parts["files"] = _files(status)
            self._drawn = stand
        return parts

    def file(self, status: Status, suffix: str) -> tuple[str, bytes] | None:
        """The name and content of one of the best plan's files."""
        best = best_plan(self._ledger, status, self._name, self._instance)
        if best is None or suffix not in suffixes_for(self._instance):
            return None
        evaluation = evaluate(self._instance, best.plan)
        content = plan_file(self._instance, evaluation, suffix)
        return f"{safe_name(self._name)}-plan{suffix}", content

    def _plan(self, status: Status) -> Part:
        instance, drawing = self._instance, {}
        if best := best_plan(self._ledger, status, self._name, instance):
            evaluation = evaluate(instance, best.plan)
            drawing = {
                "totals": plan_totals(instance, evaluation),
                "warnings": plan_warnings(instance, evaluation),
                "map": map_panel(instance, evaluation),
                "suffixes": sorted(suffixes_for(instance), key=lambda suffix: suffix != ".html"),
            }
        names, is_running = list(self._sweep.instances), status.state == "running"
        about = {"sweep": self._id, "place": self._place, "names": names, "is_running": is_running}
        return part("plan", **about, **drawing)

    def _history(self, status: Status) -> Part:
        if len(steps := cost_history(self._ledger, status, self._name, self._digest)) < 2:
            return EMPTY
        caption = f"Each dot is a better plan for {self._name}."
        panel = Panel("Best cost over time", caption, [("", _history_chart(steps))])
        return part("panels", panels=[panel], instance=self._place)

    def _under_way(self, status: Status) -> Part:
        if status.state != "running":
            return EMPTY
        with suppress(ResponseError):  # A full server takes no writes.
            self._ledger.apply(self._id, "view")
        views = [(BY_CLOCK[clock], _no_runs_chart()) for clock in CLOCKS]
        if (results := self._as_results()).runs:
            summary, shown = summarise(results), list(range(len(results.runs)))
            views = [(BY_CLOCK[c], progress.convergence_chart(summary, shown, c)) for c in CLOCKS]
        elif not self._has_shown_runs:  # Short runs never report.
            return EMPTY
        self._has_shown_runs = True
        for _, view in views:  # The panel keeps its place and size between runs.
            view["layout"] |= {"height": UNDER_WAY_HEIGHT, "showlegend": True}
        panel = Panel("Runs under way", f"Each run's best cost so far on {self._name}.", views)
        return part("panels", panels=[panel], instance=self._place)

    def _as_results(self) -> Results:
        """Each run under way as a configuration of its own with one done run, to chart it."""
        snapshots = [
            one for one in self._ledger.under_way(self._id) if one.instance == self._digest
        ]
        runs, configurations = [], []
        for place, snapshot in enumerate(snapshots[: len(PALETTE)]):
            prefix, _, seed = snapshot.run_id.rpartition("-")
            label = f"{self._labels.get(prefix, '')} seed {seed}, at {snapshot.share:.0%}".lstrip()
            configurations.append(Configuration(label, Settings()))
            rows = unpack_rows(snapshot.improvements, IMPROVEMENT)
            found_at, found_after, *_ = rows[-1].item()
            figures = snapshot.cost, snapshot.iterations, snapshot.seconds, found_at, found_after
            runs.append(
                Run(snapshot.run_id, self._name, place, 0, "done", *figures, improvements=rows)
            )
        instances = {self._name: self._instance}
        return Results(self._name, instances, tuple(configurations), (0,), tuple(runs), best={})

    @cached_property
    def _labels(self) -> dict[str, str]:
        """The configurations', by how their runs' ids begin. A lone one needs none."""
        given = self._sweep.design.configurations
        pairs = zip(given, labels_of(given), strict=True) if len(given) > 1 else ()
        return {run_prefix(self._digest, settings): f"{label}," for settings, label in pairs}


def _no_runs_chart() -> Chart:
    note = {"text": "No run on this instance is reporting now.", "showarrow": False}
    note |= {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return chart([], axis(visible=False), axis(visible=False), annotations=[note])


def _history_chart(steps: list[tuple[float, float]]) -> Chart:
    unit, size = next((unit for unit in TIME_UNITS if steps[-1][0] > 3 * unit[1]), TIME_UNITS[-1])
    trace = {
        "type": "scatter",
        "x": numbers(seconds / size for seconds, _ in steps),
        "y": numbers(cost for _, cost in steps),
        "mode": "lines+markers",
        "line": {"color": BLUE, "width": 2, "shape": "hv"},
        "marker": {"size": 5},
    }
    x = axis(f"{unit} since the start", rangemode="tozero")
    return chart([trace], x, axis("Best cost", exponentformat="none"), height=260, showlegend=False)


def _files(status: Status) -> Part:
    if not status.collected:
        return EMPTY
    folder = own_folder(status)
    listed = list(islice(listed_files(folder), MOST_FILES_LISTED)) if folder else None
    if listed and status.is_study:  # Its many plans are in the menu above.
        listed = [(name, size) for name, size in listed if "/" not in name]
    return part("files", sweep=status.id, folder=status.folder or "", files=listed)
