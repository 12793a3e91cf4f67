"""The commands for one instance: solve and check."""

import tomllib
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from hvrp_client.cli.common import (
    INTERRUPTED,
    SLOTS,
    broker_option,
    echo_json,
    example,
    json_option,
    skip_option,
)
from hvrp_client.cli.generate import generate
from hvrp_client.cli.inspect import inspect
from hvrp_client.cli.variants import variant_options

out_option = click.option(
    "--out",
    multiple=True,
    metavar="FILE",
    help="Also write the plan: .json, .csv, .xlsx, .sol, .geojson or .html (a page). Repeatable.",
)


@click.command(
    epilog=example(
        "hvrp solve day.toml --seconds 30 --out plan.html",
        "hvrp solve day.toml --start plan.json --from 10:30 --broken 3 --out again.html",
        "hvrp solve day.toml --seconds 600 --team 32",
        "hvrp solve day.toml --method swap --schedule constant --temperature 5 --iterations 1000",
    )
)
@click.argument("instance")
@click.option("--method", metavar="M", help="ruin-recreate (default), swap, pyvrp or your own.")
@click.option("--option", multiple=True, metavar="KEY=VALUE", help="Of your own method.")
@click.option(
    "--schedule", metavar="S", help="geometric (default), constant, linear, logarithmic, reheating."
)
@click.option("--temperature", type=float, help="At the start, in units of cost.")
@click.option("--relative-temperature", type=float, help="The same, in units of the cost scale.")
@click.option("--end-temperature", type=float, help="At the end of the budget.")
@click.option("--relative-end-temperature", type=float, help="The same, in the cost scale.")
@click.option("--cooling", type=float, help="Multiply the temperature by this each iteration.")
@click.option("--reheats", type=int, help="How often the reheating schedule starts again.")
@click.option("--iterations", type=int, help="Stop after this many iterations.")
@click.option("--seconds", type=float, help="Stop after this much annealing.")
@click.option("--iterations-per-customer", type=float, help="A budget that grows with the size.")
@click.option("--seconds-per-customer", type=float, help="The same in seconds.")
@click.option("--patience", type=int, help="Stop after this many iterations without a new best.")
@click.option("--target", type=float, help="Stop at this cost.")
@click.option("--customers-removed", type=float, help="By a ruin, on average.")
@click.option(
    "--string-length", type=float, help="The most customers that a ruin takes from a round."
)
@click.option("--split-rate", type=float, help="The chance of sparing a string's middle.")
@click.option("--blink-rate", type=float, help="The chance that recreate overlooks a place.")
@click.option("--rewire-rate", type=float, help="The chance of rewiring rounds in an iteration.")
@click.option("--feasible-share", type=float, help="How often the current plan keeps each limit.")
@click.option("--settings", metavar="FILE", help="Such as a sweep's best-settings.toml.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--team", type=int, help="Make one run by this many members, each with the budget.")
@click.option("--workers", type=SLOTS, help="Runs to make at once, or cores for a team to use.")
@click.option("--recombine/--no-recombine", default=True, help="Combine those runs' rounds.")
@click.option("--start", metavar="PLAN", help="Go on from this plan.")
@click.option(
    "--from",
    "from_time",
    metavar="TIME",
    help="That plan is being driven: plan the rest of the day.",
)
@click.option(
    "--broken",
    type=int,
    multiple=True,
    metavar="N",
    help="With --from: round N ends at its last finished stop. Repeatable.",
)
@broker_option
@skip_option
@variant_options
@json_option
@out_option
def solve(
    instance: str, settings: str | None, as_json: bool, out: tuple[str, ...], **options: Any
) -> None:
    """Find a cheap plan for an instance.

    A run stops at the first limit that it meets. Ctrl-C prints the best plan so far.
    """
    from hvrp_client import api
    from hvrp_client.formats.instances.reading import read_instance
    from hvrp_client.report.plan.exports.document import plan_document
    from hvrp_client.report.plan.printing import plan_text

    variant = {name: options.pop(name) for name in ("rounding", "always_full")}
    options["options"] = dict(map(_option, options.pop("option"))) or None
    given = {name: value for name, value in options.items() if value is not None}
    if settings:
        from hvrp_client.design.config import read_settings

        given = read_settings(settings).overridden_by(given)
    source = click.get_current_context().get_parameter_source("broker")
    if source is ParameterSource.ENVIRONMENT and ("team" not in given or "workers" in given):
        del given["broker"]  # Only a team looks for the cluster without being told to.
    problem = read_instance(instance, **variant)
    _check_exports(out, instance, problem.is_geographic)
    with ExitStack() as stack:
        if (team := given.get("team")) or "broker" in given:
            from hvrp_client.cli.progress import showing_team

            given["progress"] = stack.enter_context(showing_team(team or 1))
        solution = api.solve(problem, **given)
    run = solution.run
    if as_json:
        figures = ("iterations", "seconds", "best_iteration", "best_seconds", "stopped_by")
        about = {name: getattr(run, name) for name in figures}
        about |= {"seed": solution.seed, "run_cost": run.cost, "recombined": solution.recombined}
        if run.processor_seconds is not None:
            about |= {"team": team, "processor_seconds": run.processor_seconds}
        echo_json(plan_document(solution.instance, solution.evaluation, solution.changes) | about)
    else:
        click.echo(plan_text(solution.instance, solution.evaluation, solution.changes))
        note = f" Recombining improved on that run's {run.cost:.2f}." if solution.recombined else ""
        if run.processor_seconds is not None:
            note = (
                f" That is each of {team} members, with "
                f"{run.processor_seconds:,.1f} s of processor time in all."
            )
        click.echo(
            f"{run.iterations:,} iterations in {run.seconds:.2f} s (stopped by {run.stopped_by}), "
            f"with the best plan at iteration {run.best_iteration:,}.{note}",
            err=True,
        )
    for path in out:
        api.write_plan(path, solution.instance, solution)
    if solution.interrupted:
        click.get_current_context().exit(INTERRUPTED)


def _option(written: str) -> tuple[str, Any]:
    """Its value is read as in a config, but a text needs no quotes."""
    key, is_pair, text = written.partition("=")
    if not is_pair:
        raise click.BadParameter(f"write KEY=VALUE, not {written[:80]!r}.", param_hint="--option")
    try:
        return key.strip().replace("-", "_"), tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return key.strip().replace("-", "_"), text


def _check_exports(paths: tuple[str, ...], instance: str, is_geographic: bool) -> None:
    """Before the run, so that a slip does not cost its result."""
    from hvrp_client.api import export_suffix
    from hvrp_worker.problem.errors import InputError

    for path in map(Path, paths):
        if export_suffix(path) == ".geojson" and not is_geographic:
            raise InputError(f"{path}: GeoJSON needs lat and lon for every node.")
        if not path.parent.is_dir() or path.is_dir():
            raise InputError(f"{path}: name a file in a folder that exists.")
        if path.exists() and (path.samefile(instance) or _is_foreign(path)):
            raise InputError(
                f"{path} exists and is not a plan, so it is kept. Choose another name."
            )


def _is_foreign(path: Path) -> bool:
    """Such as the instance's own table of stops, or its zones."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".xlsx", ".geojson") or not path.is_file() or not path.stat().st_size:
        return False
    if suffix == ".xlsx":
        from hvrp_client.report.plan.exports.workbook import is_ours

        return not is_ours(path)
    with path.open("rb") as file:
        start = file.read(4096).removeprefix(b"\xef\xbb\xbf")
        if suffix == ".geojson":
            return b'"visited":' not in start + file.read()
    return not start.startswith(b"round")


@click.command(epilog=example("hvrp check day.toml plan.json"))
@click.argument("instance")
@click.argument("plan")
@variant_options
@json_option
@out_option
def check(instance: str, plan: str, as_json: bool, out: tuple[str, ...], **variant: Any) -> None:
    """Check a plan (JSON or VRPLIB .sol) against the rules.

    Prints its legs, or every broken rule with its round and leg.
    """
    from hvrp_client import api
    from hvrp_client.formats.instances.reading import read_instance
    from hvrp_client.formats.plans.reading import read_plan
    from hvrp_client.formats.text import printable
    from hvrp_client.report.plan.exports.document import plan_document
    from hvrp_client.report.plan.printing import plan_text
    from hvrp_client.solving import checking

    whole = read_instance(instance, **variant)
    _check_exports(out, instance, whole.is_geographic)
    served, evaluation = checking.check(whole, read_plan(plan, whole))
    if as_json:
        echo_json(plan_document(served, evaluation))
    elif evaluation.feasible:
        click.echo(f"{plan_text(served, evaluation)}\nThe plan is feasible.")
    else:
        broken = "\n".join(f"  {printable(str(rule))}" for rule in evaluation.violations)
        click.echo(f"The plan is infeasible:\n{broken}")
    for path in out:
        api.write_plan(path, whole, evaluation.plan)
    click.get_current_context().exit(0 if evaluation.feasible else 1)


COMMANDS = (solve, check, inspect, generate)
