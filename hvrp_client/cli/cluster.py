"""The commands that run and watch a cluster: up, worker, flower, status, cancel and remove."""

import logging
import os
import time
from pathlib import Path

import click

from hvrp_client.cli.common import (
    NOTIFY_VARIABLE,
    PORT,
    SLOTS,
    URL_VARIABLE,
    broker_option,
    echo_json,
    example,
    json_option,
    standing_broker,
)

FIRST_HEAD_SECONDS = 20

bind_option = click.option(
    "--bind", default="127.0.0.1", metavar="ADDRESS", show_default=True, help="Listen here."
)


@click.command(epilog=example("hvrp up --workers 2", "hvrp up --bind 0.0.0.0"))
@broker_option
@click.option("--workers", type=click.IntRange(0, 1024), default=0, help="Local worker slots.")
@bind_option
@click.option("--port", type=PORT, default=6390, show_default=True, help="Of the embedded server.")
@click.option("--flower/--no-flower", default=True)
@click.option("--flower-port", type=PORT, default=5555, show_default=True)
@click.option(
    "--results",
    default="results",
    metavar="DIR",
    show_default=True,
    help="For the folders of detached and scheduled sweeps.",
)
@click.option(
    "--notify",
    metavar="URL",
    envvar=NOTIFY_VARIABLE,
    show_envvar=True,
    help="A webhook, chat or mail address, told when a sweep ends, fails or finds no workers.",
)
def up(
    broker: str | None,
    workers: int,
    bind: str,
    port: int,
    flower: bool,
    flower_port: int,
    results: str,
    notify: str | None,
) -> None:
    """Run the head node, until Ctrl-C.

    That is the embedded server (unless a broker is given), Flower, the schedules, and the keeper
    that finishes detached sweeps. Its data and passwords are in $HVRP_STATE_DIR.
    """
    from hvrp_client.services.head import Head, run_head
    from hvrp_client.services.webhook import Webhook

    at = standing_broker(broker) if broker else None
    webhook = None if notify is None else Webhook.at(notify)
    os.environ.pop(NOTIFY_VARIABLE, None)  # Only the keeper needs it.
    head = Head(at, bind, port, flower_port if flower else None, workers, Path(results), webhook)
    run_head(head, click.echo)


@click.command(epilog=example('HVRP_BROKER_URL="$(cat join-url)" hvrp worker --concurrency 8'))
@broker_option
@click.option("--concurrency", type=SLOTS, help="Slots.  [default: one for each usable core]")
@click.option("--name", help="Shown in Flower and in results, before the host's name.")
@click.option(
    "--lease",
    type=click.FloatRange(1, 3600),
    default=30,
    envvar="HVRP_LEASE_SECONDS",
    show_default=True,
    metavar="SECONDS",
    help="How long it may be silent before its runs go to another worker.",
)
def worker(broker: str | None, concurrency: int | None, name: str | None, lease: float) -> None:
    """Run sweeps' tasks, until Ctrl-C, SIGTERM or a hang-up. It waits for a broker that is away."""
    if not broker:
        _wait_for_first_head()
    standing_broker(broker)

    from hvrp_client.services.cores import usable_cores
    from hvrp_client.services.processes import LOG_FORMAT
    from hvrp_worker.cluster.worker import run_worker

    logging.basicConfig(level=logging.WARNING, format=LOG_FORMAT)
    logging.getLogger("hvrp_worker").setLevel(logging.INFO)
    run_worker(lambda: standing_broker(broker), concurrency or usable_cores(), lease, name)


def _wait_for_first_head() -> None:
    """It may be starting too. Only briefly, since it is likelier that the URL was forgotten."""
    from hvrp_client.services.access import head_url

    if not head_url():
        click.echo(
            f"No broker is known. Waiting {FIRST_HEAD_SECONDS} s for `hvrp up` to start here. "
            f"For a head elsewhere, give --broker or {URL_VARIABLE}.",
            err=True,
        )
    deadline = time.monotonic() + FIRST_HEAD_SECONDS
    while not head_url() and time.monotonic() < deadline:
        time.sleep(0.2)


@click.command(epilog=example("hvrp flower --port 5556"))
@broker_option
@bind_option
@click.option("--port", type=PORT, default=5555, show_default=True)
@click.option("--history", metavar="DIR", help="[default: $HVRP_STATE_DIR/flower]")
@click.option("--quiet", is_flag=True, hidden=True)
def flower(broker: str | None, bind: str, port: int, history: str | None, quiet: bool) -> None:
    """Run Flower apart from the head."""
    from hvrp_client.services import access
    from hvrp_client.services.flower import directions

    at = standing_broker(broker)
    at.check()
    port = access.free_port(bind, port)
    if not quiet:
        click.echo(directions(bind, port))

    from hvrp_client.dashboard.server import run_flower

    run_flower(at, bind, port, Path(history) if history else access.state_folder() / "flower")


@click.command(epilog=example("hvrp status --watch", "hvrp status paper --json"))
@click.argument("sweep", required=False)
@broker_option
@json_option
@click.option("--watch", is_flag=True, help="Keep it up to date, until Ctrl-C.")
def status(sweep: str | None, broker: str | None, as_json: bool, watch: bool) -> None:
    """Show the cluster's sweeps and workers."""
    from hvrp_client.sweep.overview import overview
    from hvrp_client.sweep.status import connected, find
    from hvrp_client.sweep.wording import overview_lines

    with connected(standing_broker(broker)) as ledger:
        if watch:
            from hvrp_client.cli.watch import keep_showing

            return keep_showing(ledger, find(ledger, sweep).id if sweep else None, as_json)
        cluster = overview(ledger)
        if sweep:
            cluster = cluster.only(find(ledger, sweep).id)
    if as_json:
        echo_json(cluster.to_json())
    else:
        click.echo("\n".join(overview_lines(cluster)))


@click.command(epilog=example("hvrp cancel", "hvrp cancel paper"))
@click.argument("sweep", required=False)
@broker_option
def cancel(sweep: str | None, broker: str | None) -> None:
    """Stop a sweep. Its finished runs stay.

    SWEEP is an id, or the name of a sweep of yours. It may be left out if only one of yours runs.
    """
    from hvrp_client.sweep.status import connected, find

    with connected(standing_broker(broker)) as ledger:
        found = find(ledger, sweep, running_only=True, own_only=True)
        if ledger.apply(found.id, "cancel"):
            click.echo(f"Cancelled {found.id}. For what has finished: hvrp collect {found.id}")
        else:
            click.echo(f"Sweep {found.id} has ended already.")


@click.command(epilog=example("hvrp remove", "hvrp remove paper --force"))
@click.argument("sweep", required=False)
@click.option("--force", is_flag=True, help="Even if SWEEP has not been collected.")
@broker_option
def remove(sweep: str | None, force: bool, broker: str | None) -> None:
    """Remove a sweep from Redis, or all that are collected. Folders stay."""
    from hvrp_client.sweep import status as statuses
    from hvrp_worker.problem.errors import InputError

    with statuses.connected(standing_broker(broker)) as ledger:
        if sweep is None:
            chosen = [one for one in statuses.all_statuses(ledger) if one.collected]
        else:
            chosen = [found := statuses.find(ledger, sweep, own_only=True)]
            if found.state == "running":
                raise InputError(f"Sweep {found.id} is running. Cancel it first.")
            if not (found.collected or force or found.state == statuses.DAMAGED):
                raise InputError(f"Sweep {found.id} is not collected. Collect it, or add --force.")
        for one in chosen:
            statuses.remove(ledger, one.id)
    click.echo(f"Removed {len(chosen)} sweep{'s' * (len(chosen) != 1)} from Redis.")


@click.command("compile", epilog=example("hvrp compile"))
@click.option("--portable", is_flag=True, help="For any processor of this family, as in an image.")
def compile_solver(portable: bool) -> None:
    """Compile the solver for every kind of instance, so that no run waits for that.

    The result is kept in $HVRP_CACHE_DIR, or else in your cache folder.
    """
    from hvrp_client.services.cores import usable_cores
    from hvrp_worker.runs.ahead import compile_forms

    compile_forms(usable_cores(), portable, lambda line: click.echo(line, err=True))
    click.echo("The solver is compiled for every kind of instance.")


COMMANDS = (compile_solver, up, worker, flower, status, cancel, remove)
