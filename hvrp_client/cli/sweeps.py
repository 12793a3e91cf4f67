"""The commands that run sweeps and write their results: sweep, resume and collect."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hvrp_client.cli.common import (
    INTERRUPTED,
    PORT,
    SLOTS,
    broker_option,
    example,
    skip_option,
    standing_broker,
)
from hvrp_client.cli.variants import variant_options

if TYPE_CHECKING:
    from hvrp_client.results.writing import Written
    from hvrp_client.sweep.lifecycle import Detached, Venue

MOST_PLAN_LINES = 30
"""More would push the verdict off the screen."""
MOST_ERRORS_PRINTED = 3


def _run_options(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.option("--workers", type=SLOTS, help="Local slots.  [default: one for each core]"),
        broker_option,
        click.option("--detach", is_flag=True, help="Hand the sweep to the cluster, and return."),
        click.option("--flower", is_flag=True, help="Show a local sweep in Flower."),
        click.option("--flower-port", type=PORT, default=5555, show_default=True),
        click.option("--stop-at", metavar="HH:MM", help="End at this time of day."),
        click.option("--stop-after", metavar="TIME", help='End after, for instance, "5 h".'),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.command(
    epilog=example("hvrp sweep configs/paper.toml", "hvrp sweep big.toml --detach --stop-at 07:00")
)
@click.argument("config")
@click.option("--out", metavar="DIR", help="A new folder.  [default: results/NAME-DATE-TIME]")
@_run_options
@click.option("--recombine/--no-recombine", default=None, help="Combine the runs' rounds.")
@skip_option
@variant_options
def sweep(
    config: str,
    out: str | None,
    stop_at: str | None,
    stop_after: str | None,
    recombine: bool | None,
    skip_unreachable: bool,
    rounding: str | None,
    always_full: bool,
    **place: Any,
) -> None:
    """Run a grid of configurations, or search for good settings, and report on it.

    Without a broker, it starts a server and workers here and stops them afterwards.
    """
    from hvrp_client.design.config import read_sweep

    overrides = {"stop_at": stop_at, "stop_after": stop_after, "recombine": recombine}
    overrides |= {"rounding": rounding, "always_full": always_full or None}
    read = read_sweep(config, skip_unreachable=skip_unreachable or None, **overrides)

    from hvrp_client.sweep import lifecycle

    _run(lambda venue: lifecycle.start(read, config, out, venue), **place)


@click.command(epilog=example("hvrp resume results/paper-20260101-020000"))
@click.argument("folder", metavar="DIR")
@click.option("--config", metavar="FILE", help="A config with more seeds or values.")
@_run_options
def resume(
    folder: str, config: str | None, stop_at: str | None, stop_after: str | None, **place: Any
) -> None:
    """Run what a results folder lacks: missing and failed runs.

    If the sweep's config, or DIR/config.toml, has gained seeds or values, those are run too.
    """
    from hvrp_client.design.sweep import TimeLimit
    from hvrp_client.sweep import lifecycle
    from hvrp_worker.problem.errors import validated

    given = {"stop_at": stop_at, "stop_after": stop_after}
    limit = validated(TimeLimit.model_validate, given, "") if stop_at or stop_after else None
    _run(lambda venue: lifecycle.resume(folder, config, limit, venue), **place)


@click.command(epilog=example("hvrp collect", "hvrp collect paper --out paper-results --remove"))
@click.argument("sweep", required=False)
@click.option("--out", metavar="DIR", help="A new folder, or one of the same sweep.")
@click.option("--remove", is_flag=True, help="Then remove the sweep from Redis, if it has ended.")
@broker_option
def collect(sweep: str | None, out: str | None, remove: bool, broker: str | None) -> None:
    """Write a sweep's results folder, as far as the sweep has got.

    SWEEP is its id or name. The default is the latest sweep.
    """
    from hvrp_client.overnight import morning
    from hvrp_client.results.folder import Folder
    from hvrp_client.sweep import lifecycle, status

    with status.connected(standing_broker(broker)) as ledger:
        found = status.find(ledger, sweep, own_only=remove)
        folder = None if out is None else Folder(out)
        if folder and not folder.belongs_to(found.id):
            folder = Folder.create(folder.path)
        elif found.watched and found.state == "running":  # Its own folder is its client's.
            folder = folder or Folder.create_in(lifecycle.RESULTS, f"{found.name[:80]}-so-far")
        written = morning.finish(ledger, found, lifecycle.RESULTS, folder)
        if remove and written.state != "running":
            status.remove(ledger, found.id)
        elif remove:
            click.echo("The sweep is still running, so it stays in Redis.", err=True)
    print_results(written)
    click.get_current_context().exit(1 if written.summary.counts["failed"] else 0)


def _run(
    action: Callable[["Venue"], "Written | Detached"],
    broker: str | None,
    workers: int | None,
    detach: bool,
    flower: bool,
    flower_port: int,
) -> None:
    from hvrp_client.cli.progress import showing_progress
    from hvrp_client.sweep.lifecycle import Detached, Venue

    at = standing_broker(broker) if broker or detach else None
    if at and (workers or flower):
        option = "--workers" if workers else "--flower"
        click.echo(f"Warning: {option} is for a sweep without a broker, and is ignored.", err=True)
    with showing_progress() as show:
        ended = action(Venue(at, workers, flower_port if flower else None, detach, show))
    if isinstance(ended, Detached):
        click.echo(ended.sweep_id)
        click.echo(
            f"The sweep is with the cluster. Watch it with `hvrp status`. Its folder, "
            f"{ended.folder}, is filled by a head on this machine, or by `hvrp collect`.",
            err=True,
        )
        return
    print_results(ended)
    counts = ended.summary.counts
    if counts["failed"] or counts["missing"]:
        click.echo(f"To run the rest: hvrp resume {shlex.quote(str(ended.folder))}", err=True)
    if ended.state in ("interrupted", "running"):
        click.get_current_context().exit(INTERRUPTED)
    cut_short = counts["missing"] and (ended.state != "out of time" or not counts["done"])
    click.get_current_context().exit(1 if counts["failed"] or cut_short else 0)


def print_results(written: "Written") -> None:
    from hvrp_client.formats.text import printable
    from hvrp_client.report.plan.printing import rounds_text
    from hvrp_client.report.terminal import summary_text
    from hvrp_worker.problem.rules import evaluate

    results = written.results
    click.echo(summary_text(results, written.summary))
    for run in [run for run in results.runs if run.error][:MOST_ERRORS_PRINTED]:
        label = results.configurations[run.configuration].label
        click.echo(printable(f"Failed: {run.instance}, {label}, seed {run.seed}: {run.error}"))
    lines = sum(len(best.plan.rounds) + 2 for best in results.best.values())
    if results.study or (len(results.best) > 1 and lines > MOST_PLAN_LINES):
        names = "DAY SCENARIO" if results.study else "INSTANCE"
        click.echo(f"\nTo see a best plan: hvrp plan {shlex.quote(str(written.folder))} {names}")
    else:
        for name, best in results.best.items():
            origin = f" (recombined; best run {best.run_cost:.2f})" if best.recombined else ""
            origin += " (from an unfinished run)" * best.unfinished
            click.echo(f"\nBest plan for {printable(name)}: cost {best.cost:.2f}{origin}")
            instance = results.instances[name]
            click.echo(rounds_text(instance, evaluate(instance, best.plan)))
    click.echo(f"\nResults: {written.folder}\nReport:  {Path(written.folder, 'report.html')}")


COMMANDS = (sweep, resume, collect)
