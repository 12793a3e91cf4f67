"""The commands for overnight schedules."""

import time
from typing import Any

import click

from hvrp_client.cli.common import (
    broker_option,
    echo_json,
    example,
    json_option,
    skip_option,
    standing_broker,
)

ADD_EXAMPLE = 'hvrp schedule add nightly sweep.toml --cron "0 2 * * *" --timezone Europe/Berlin'
TIME_FORMAT = "%a %Y-%m-%d %H:%M %Z"


@click.group(epilog=example(ADD_EXAMPLE, "hvrp schedule list"))
def schedule() -> None:
    """Run sweeps at set times, under `hvrp up`."""


@schedule.command(epilog=example(ADD_EXAMPLE))
@click.argument("name")
@click.argument("config")
@click.option("--cron", required=True, metavar="LINE", help="Minute, hour, day, month, weekday.")
@click.option("--timezone", metavar="ZONE", help="[default: the config's, or this machine's]")
@click.option("--stop-at", metavar="HH:MM", help="End each night at this time of day.")
@click.option("--stop-after", metavar="TIME", help='End each night after, for instance, "5 h".')
@click.option("--replace", is_flag=True, help="Change a schedule, and keep its nights.")
@skip_option
@broker_option
def add(
    name: str,
    config: str,
    cron: str,
    timezone: str | None,
    replace: bool,
    skip_unreachable: bool,
    broker: str | None,
    **limit: str | None,
) -> None:
    """Add a schedule. The config and its instances are copied as they are now."""
    from hvrp_client.design.config import read_sweep
    from hvrp_client.overnight import routines
    from hvrp_client.sweep.status import HEAD, connected

    sweep = read_sweep(config, skip_unreachable=skip_unreachable or None, **limit)
    with connected(standing_broker(broker)) as ledger:
        added = routines.add(ledger, name, sweep, cron, timezone, replace)
        if not ledger.redis.exists(HEAD):
            click.echo("Warning: schedules fire only while `hvrp up` runs.", err=True)
    click.echo(f"Added. Next run: {added.local(added.times.next_after(time.time())):{TIME_FORMAT}}")


@schedule.command("list", epilog=example("hvrp schedule list"))
@broker_option
@json_option
def list_schedules(broker: str | None, as_json: bool) -> None:
    """Show each schedule's next run, and how its last one went."""
    from hvrp_client.formats.text import printable
    from hvrp_client.overnight import routines
    from hvrp_client.sweep.status import connected

    listed: list[dict[str, Any]] = []
    lines = []
    with connected(standing_broker(broker)) as ledger:
        for one in filter(None, (routines.read(ledger, name) for name in routines.names(ledger))):
            coming = one.local(one.times.next_after(time.time()))
            entry = one.model_dump(include={"name", "cron", "timezone"})
            listed.append(entry | {"next": coming.isoformat(), "last": None})
            lines += [f"{one.name}: {one.cron} ({one.timezone})", f"  next: {coming:{TIME_FORMAT}}"]
            if not (firings := routines.firings(ledger, one.name)):
                lines.append("  last: never")
                continue
            last = firings[-1]
            figures = last.model_dump(include={"outcome", "sweep", "best_costs", "folder"})
            listed[-1]["last"] = {"due": one.local(last.due).isoformat(), **figures}
            lines.append(f"  last: {one.local(last.due):{TIME_FORMAT}}, {last.outcome}")
            if len(last.best_costs) == 1:
                lines[-1] += f", best cost {min(last.best_costs.values()):.2f}"
            if last.folder:
                lines.append(f"  results: {last.folder}")
    if as_json:
        echo_json({"format": 1, "schedules": listed})
    else:
        click.echo("\n".join(map(printable, lines)) or "No schedules.")


@schedule.command(epilog=example("hvrp schedule remove nightly"))
@click.argument("name")
@broker_option
def remove(name: str, broker: str | None) -> None:
    """Remove a schedule. A night that has begun goes on, and results stay."""
    from hvrp_client.overnight import routines
    from hvrp_client.sweep.status import connected

    with connected(standing_broker(broker)) as ledger:
        routines.remove(ledger, name)
    click.echo("Removed.")
