"""A sweep's progress on standard error: a bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from hvrp_client.sweep.status import Status
from hvrp_client.sweep.wording import describe

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 2.0, 60.0


@contextmanager
def showing_progress() -> Iterator[Callable[[Status], None]]:
    if not sys.stderr.isatty():
        yield _plain_lines()
        return
    columns = BarColumn(bar_width=24), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    task = bar.add_task("Starting", total=None)

    def show(status: Status) -> None:
        bar.start()
        bar.update(
            task, description=describe(status), completed=status.progress, total=status.total
        )

    try:
        yield show
    finally:
        with suppress(OSError):
            bar.stop()


def _plain_lines() -> Callable[[Status], None]:
    due, pause, last = 0.0, FIRST_PAUSE_SECONDS, ""

    def show(status: Status) -> None:
        nonlocal due, pause, last
        line = describe(status)
        if line != last and (time.monotonic() >= due or status.state != "running"):
            due, pause = time.monotonic() + pause, min(pause * 1.1, LONGEST_PAUSE_SECONDS)
            last = line
            with suppress(OSError):
                print(line, file=sys.stderr, flush=True)

    return show
