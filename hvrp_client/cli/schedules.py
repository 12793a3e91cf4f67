"""`hvrp schedule`: the commands for overnight schedules."""

import time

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
FIRINGS_SHOWN = 3


@click.group("schedule", epilog=example(ADD_EXAMPLE, "hvrp schedule list"))
def schedule_commands() -> None:
    """Run sweeps at set times, under `hvrp up`."""


@schedule_commands.command(epilog=example(ADD_EXAMPLE))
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
    from hvrp_client.overnight import schedules
    from hvrp_client.overnight.listing import TIME_FORMAT
    from hvrp_client.sweep.status import connected
    from hvrp_worker.cluster.ledger.keys import HEAD

    sweep = read_sweep(config, skip_unreachable=skip_unreachable or None, **limit)
    with connected(standing_broker(broker)) as ledger:
        added = schedules.add(ledger, name, sweep, cron, timezone, replace)
        if not ledger.redis.exists(HEAD):
            click.echo("Warning: schedules fire only while `hvrp up` runs.", err=True)
    first, *later = map(added.local, added.times.coming(time.time(), FIRINGS_SHOWN))
    click.echo(f"Added. Next run: {first:{TIME_FORMAT}}")
    for moment in later:
        click.echo(f"           then: {moment:{TIME_FORMAT}}")


@schedule_commands.command("list", epilog=example("hvrp schedule list"))
@broker_option
@json_option
def list_schedules(broker: str | None, as_json: bool) -> None:
    """Show each schedule's next run, and how its last one went."""
    from hvrp_client.overnight.listing import listing, listing_lines
    from hvrp_client.sweep.status import connected

    with connected(standing_broker(broker)) as ledger:
        entries = listing(ledger)
    if as_json:
        echo_json({"format": 1, "schedules": entries})
    else:
        click.echo("\n".join(listing_lines(entries)))


@schedule_commands.command(epilog=example("hvrp schedule remove nightly"))
@click.argument("name")
@broker_option
def remove(name: str, broker: str | None) -> None:
    """Remove a schedule. A night that has begun goes on, and results stay."""
    from hvrp_client.overnight import schedules
    from hvrp_client.sweep.status import connected

    with connected(standing_broker(broker)) as ledger:
        schedules.remove(ledger, name)
    click.echo("Removed.")
