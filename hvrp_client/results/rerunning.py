"""Runs one row of a results folder again, in this process."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from hvrp_client.analysis.results import Run
from hvrp_client.formats.text import FilePath, quoted
from hvrp_client.results.folder import Folder
from hvrp_client.results.reading import results_of
from hvrp_client.solving import solver
from hvrp_worker import __version__
from hvrp_worker.problem.errors import InputError


@dataclass(frozen=True)
class Rerun:
    stored: Run
    label: str
    solution: solver.Solution
    is_by_clock: bool
    """Whether the clock ended or cooled it, so that no second run can follow it."""

    @property
    def is_same(self) -> bool:
        cost = self.stored.cost
        return cost is not None and math.isclose(cost, self.solution.cost, rel_tol=1e-9)

    @property
    def is_unexpected(self) -> bool:
        return self.stored.cost is not None and not self.is_same and not self.is_by_clock

    def sentences(self) -> Iterator[str]:
        stored, cost = self.stored, f"{self.solution.cost:.10g}"
        yield f"{stored.instance}, {self.label}, seed {stored.seed}"
        if stored.cost is None:
            yield f"The cost is {cost}. The stored run has none: its status is {stored.status}."
        elif self.is_same:
            yield f"The cost is the same: {cost}."
        else:
            yield f"The cost differs: {cost} now, and {stored.cost:.10g} in the folder."
        if self.is_by_clock:
            yield (
                "A run with a budget of seconds cannot be replayed, since it follows the clock. "
                "Give a budget of iterations for runs that repeat exactly."
            )
        if self.is_unexpected and stored.version != __version__:
            yield f"It was made by hvrp {stored.version or '(unknown)'}, and this is {__version__}."


def rerun(path: FilePath, run_id: str, slots: int) -> Rerun:
    """The folder stays as it is. A team's members share the `slots`."""
    folder = Folder(path)
    sweep = folder.sweep()
    results = results_of(sweep, folder.store(), traced=False)
    if (stored := next((run for run in results.runs if run.run_id == run_id), None)) is None:
        raise InputError(
            f"{folder.path}: no run has the id {quoted(run_id)}. Take one from the first column "
            f"of runs.csv, such as {results.runs[0].run_id}."
        )
    configuration, instance = results.configurations[stored.configuration], stored.instance
    given = sweep.instances[instance], configuration.settings
    start, budget = sweep.design.starts.get(instance), configuration.settings.given()
    if configuration.settings.members > 1:
        solution = solver.solve_in_team(*given, stored.seed, start, slots, None)
    else:
        solution = solver.solve(*given, range(stored.seed, stored.seed + 1), start, False)
    if solution.interrupted:
        raise KeyboardInterrupt
    units = {key.partition("_per_")[0] for key in budget} & {"seconds", "iterations"}
    is_by_clock = units == {"seconds"} or "seconds" in (stored.stopped_by, solution.run.stopped_by)
    return Rerun(stored, configuration.label, solution, is_by_clock)
