"""Progress on standard error: a bar on a terminal, and plain lines elsewhere."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

if TYPE_CHECKING:
    from hvrp_client.sweep.status import Status

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 2.0, 60.0

_Show = Callable[[str, float, bool], None]
"""Takes a line, the share that is done, and whether the work has ended."""


@contextmanager
def showing_progress() -> Iterator[Callable[["Status"], None]]:
    from hvrp_client.sweep.wording import describe  # A team without a broker needs no Celery.

    with _showing() as show:
        yield lambda status: show(describe(status), status.share, status.state != "running")


@contextmanager
def showing_team(members: int) -> Iterator[Callable[[float, float], None]]:
    def describe(share: float, cost: float) -> str:
        best = f", best cost {cost:.2f}" if cost < math.inf else ""
        return f"Team of {members}: {share:.0%}{best}"

    with _showing() as show:
        yield lambda share, cost: show(describe(share, cost), share, share == 1)


@contextmanager
def _showing() -> Iterator[_Show]:
    if not sys.stderr.isatty():
        yield _plain_lines()
        return
    columns = BarColumn(bar_width=24), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    task = bar.add_task("Starting", total=None)

    def show(line: str, share: float, _has_ended: bool) -> None:
        bar.start()
        bar.update(task, description=line, completed=share, total=1.0)

    try:
        yield show
    finally:
        with suppress(OSError):
            bar.stop()


def _plain_lines() -> _Show:
    due, pause, last = 0.0, FIRST_PAUSE_SECONDS, ""

    def show(line: str, _share: float, has_ended: bool) -> None:
        nonlocal due, pause, last
        if line != last and (time.monotonic() >= due or has_ended):
            due, pause = time.monotonic() + pause, min(pause * 1.1, LONGEST_PAUSE_SECONDS)
            last = line
            with suppress(OSError):
                print(line, file=sys.stderr, flush=True)

    return show
