"""`hvrp status --watch`: the overview again and again, until Ctrl-C."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import click
from redis import RedisError
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from hvrp_client.formats.text import printable
from hvrp_client.overnight.listing import listing, listing_lines
from hvrp_client.sweep.overview import Overview, overview
from hvrp_client.sweep.status import Status
from hvrp_client.sweep.wording import describe, overview_lines
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.problem.errors import InputError

PAUSE_SECONDS = 1.0
STATE_STYLES = {"running": "blue", "waiting": "yellow", "done": "green", "damaged": "red"}

Sight = tuple[Overview, list[str]] | str
"""The cluster and its schedules' lines, or why they cannot be read."""


def keep_showing(ledger: Ledger, sweep_id: str | None, as_json: bool) -> None:
    """A terminal is redrawn in place. Anything else gets the overview each time that it changes."""
    sights = _sights(ledger, sweep_id)
    with suppress(KeyboardInterrupt):
        if as_json:
            _print_changes(sights, _json_line)
        elif not sys.stdout.isatty():
            _print_changes(sights, _plain_text)
        else:
            with Live(console=Console(), auto_refresh=False, vertical_overflow="ellipsis") as live:
                for sight in sights:
                    live.update(_screen(sight, live.console.height), refresh=True)


def _sights(ledger: Ledger, sweep_id: str | None) -> Iterator[Sight]:
    while True:
        try:
            cluster = overview(ledger)
            if sweep_id:
                yield cluster.only(sweep_id), []
            else:
                entries = listing(ledger, cluster)
                yield cluster, listing_lines(entries) if entries else []
        except RedisError as error:
            yield ledger.broker.explain(error)
        except InputError as error:
            yield str(error)
        time.sleep(PAUSE_SECONDS)


def _print_changes(sights: Iterator[Sight], text_of: Callable[[Sight], str]) -> None:
    last = None
    for text in map(text_of, sights):
        if text != last:
            click.echo(last := text)


def _json_line(sight: Sight) -> str:
    return json.dumps({"error": sight} if isinstance(sight, str) else sight[0].to_json())


def _plain_text(sight: Sight) -> str:
    lines = [sight] if isinstance(sight, str) else [*overview_lines(sight[0]), *sight[1]]
    return "\n".join([*lines, ""])


def _screen(sight: Sight, height: int) -> RenderableType:
    """What matters most comes first, since what does not fit is cut off."""
    if isinstance(sight, str):
        return Text(sight, "yellow")
    cluster, schedules = sight
    busy = f"{cluster.busy_slots:,} of {cluster.slots:,} slots busy"
    shown: list[RenderableType] = [Text.assemble((busy, "bold"), ("   Ctrl-C to leave", "dim"))]
    if cluster.trouble:
        shown.append(Text(cluster.trouble, "yellow"))
    sweeps = sorted(cluster.sweeps, key=lambda one: (one.state != "running", -one.created))
    running = sum(one.state == "running" for one in sweeps)
    room = max((height - len(schedules) - 5) // 3, running, 1)
    for sweep in sweeps[:room]:
        shown += _sweep_rows(sweep, cluster.trouble)
    if len(sweeps) > room:
        shown.append(Text(f"\nAnd {len(sweeps) - room:,} that ended earlier.", "dim"))
    if not sweeps:
        shown.append(Text("\nNo sweeps."))
    return Group(*shown, *map(Text, ["", *schedules] if schedules else []))


def _sweep_rows(sweep: Status, trouble: str | None) -> Iterator[RenderableType]:
    state = "waiting" if sweep.waiting else sweep.state
    style = STATE_STYLES.get(state, "dim")
    by = f"  by {printable(sweep.owner)}" if sweep.owner else ""
    yield Text.assemble(
        "\n", (printable(sweep.name), "bold"), "  ", (state, style), (f"{by}  {sweep.id}", "dim")
    )
    row = Table.grid(padding=(0, 2))
    bar = ProgressBar(1, sweep.share, 20, complete_style=style, finished_style=style)
    row.add_row(bar, Text(describe(sweep)))
    yield row
    if sweep.waiting and sweep.waiting != trouble:
        yield Text(printable(sweep.waiting), "yellow")
    if sweep.failures and sweep.state == "running":
        yield Text(printable(sweep.failures[0]), "red", no_wrap=True, overflow="ellipsis")
