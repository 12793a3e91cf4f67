"""The command that opens one of a results folder's best plans, such as a scenario's day."""

import click

from hvrp_client.cli.common import echo_json, example, json_option

MOST_NAMES = 10


@click.command(
    epilog=example(
        'hvrp plan results/vans 2026-03-02 "two more electric" --out monday.html',
        "hvrp plan results/paper paper-as-computed",
    )
)
@click.argument("folder", metavar="DIR")
@click.argument("names", nargs=-1, metavar="[INSTANCE | DAY SCENARIO]")
@json_option
@click.option(
    "--out",
    multiple=True,
    metavar="FILE",
    help="Export the plan as its suffix says, or as .toml its instance. May be repeated.",
)
def plan(folder: str, names: tuple[str, ...], as_json: bool, out: tuple[str, ...]) -> None:
    """Show a best plan of a results folder: for a study, one scenario on one day."""
    from hvrp_client import api
    from hvrp_client.formats.files import write_atomically
    from hvrp_client.formats.instances.toml_writing import instance_toml
    from hvrp_client.report.plan.exports.document import plan_document
    from hvrp_client.report.plan.printing import plan_text
    from hvrp_client.results.folder import Folder
    from hvrp_worker.problem.errors import InputError
    from hvrp_worker.problem.rules import evaluate

    instances = [path for path in out if path.lower().endswith(".toml")]
    exports = [path for path in out if path not in instances and api.export_suffix(path)]
    opened = Folder(folder)
    manifest = opened.manifest()
    name = _chosen(", ".join(names), list(manifest.design.instances), folder)
    if name not in manifest.best:
        raise InputError(f"{folder} has no plan for it yet. See: hvrp collect, hvrp resume")
    instance = opened.sweep().instances[name]
    evaluation = evaluate(instance, manifest.best[name].plan)
    if as_json:
        echo_json(plan_document(instance, evaluation))
    else:
        click.echo(plan_text(instance, evaluation))
    for path in instances:
        write_atomically(path, instance_toml(instance))
    for path in exports:
        api.write_plan(path, instance, evaluation.plan)
    click.get_current_context().exit(0 if evaluation.feasible else 1)


def _chosen(wanted: str, names: list[str], folder: str) -> str:
    import difflib

    from hvrp_client.formats.text import quoted
    from hvrp_worker.problem.errors import InputError

    if wanted in names or (not wanted and len(names) == 1):
        return wanted or names[0]
    if alike := [name for name in names if name.casefold() == wanted.casefold()]:
        return alike[0]
    near = difflib.get_close_matches(wanted[:400], names, MOST_NAMES, 0) if wanted else names
    listed = "\n".join(f"  {quoted(name)}" for name in near[:MOST_NAMES])
    fault = f"has nothing named {quoted(wanted)}" if wanted else f"has {len(names):,} plans"
    raise InputError(f"{folder} {fault}. Name one, such as:\n{listed}")
