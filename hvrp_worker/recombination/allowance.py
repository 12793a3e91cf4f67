"""How much HiGHS may do: until a time, or as much work as usually fits into it."""

import time
from typing import Any

ENTRY_SECONDS = {"root": 4e-6, "node": 3e-7}
LEAST_SECONDS = {"root": 4e-3, "node": 1e-3}
"""Estimates for a step of HiGHS, for each entry of its matrix and whatever its size."""
PRESOLVE_SECONDS, MOST_PRESOLVED = 3e-9, 60_000
"""At worst, times the square of the entries. Presolve pays, but it overruns any limit."""
UNCOUNTED_WORK_OFF = {
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "parallel": "off",
}
"""Strong branching and searches within the search can take any time in one step."""


def _presolve(solver: Any, seconds: float) -> float:
    """Turn it on if it surely fits. Returns about how long it will take."""
    worst = PRESOLVE_SECONDS * solver.getNumNz() ** 2
    fits = worst <= seconds / 2 and solver.getNumNz() <= MOST_PRESOLVED
    solver.setOptionValue("presolve", "on" if fits else "off")
    return fits * worst / 2


class Clock:
    def __init__(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._deadline - time.monotonic()

    def run(self, solver: Any, share: float = 1.0) -> None:
        solver.setOptionValue("time_limit", max(self.left * share, 0.01))
        _presolve(solver, self.left * share)
        solver.run()


class Work:
    """It reads no clock, so the result is the same on any machine and under any load."""

    def __init__(self, seconds: float) -> None:
        self.left = seconds

    def run(self, solver: Any, share: float = 1.0) -> None:
        entries, floor = solver.getNumNz(), self.left * (1 - share)

        def spend(step: str) -> None:
            self.left -= LEAST_SECONDS[step] + ENTRY_SECONDS[step] * entries

        def take_step(event: Any) -> None:
            spend("node" if event.data_out.mip_node_count > 0 else "root")
            if self.left <= floor:
                event.interrupt()

        for option, value in UNCOUNTED_WORK_OFF.items():
            solver.setOptionValue(option, value)
        solver.cbMipInterrupt.subscribe(take_step)
        self.left -= _presolve(solver, self.left * share)
        spend("root")
        solver.run()
