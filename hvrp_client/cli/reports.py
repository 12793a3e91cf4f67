"""The commands that work on results folders alone: report and rerun."""

import click

from hvrp_client.cli.common import example
from hvrp_client.cli.sweeps import print_results


@click.command(
    epilog=example(
        "hvrp report results/paper-20260101-020000 --charts pdf",
        "hvrp report results/mine results/pyvrp --out results/both",
    )
)
@click.argument("folder", metavar="DIR")
@click.argument("others", metavar="[DIR]...", nargs=-1)
@click.option("--out", metavar="NEW", help="A new folder, for the runs of all that are given.")
@click.option("--charts", type=click.Choice(["svg", "pdf"]), help="Also save each chart as a file.")
def report(folder: str, others: tuple[str, ...], out: str | None, charts: str | None) -> None:
    """Write a results folder's report and tables again.

    With --out, several folders become one, compared on the instances that they share.
    """
    from hvrp_client.report import chart_files, pages
    from hvrp_client.results.folder import Folder
    from hvrp_client.results.merging import merge
    from hvrp_client.results.writing import write_outputs

    if others and out is None:
        raise click.UsageError("Several folders need --out, to name the new one.")
    if charts:
        chart_files.check_kaleido()
    if out is None:
        stored = (opened := Folder(folder)).sweep()
        with opened.locked():
            written = write_outputs(opened, stored, opened.store(), None)
    else:
        written = merge([folder, *others], out)
    print_results(written)
    if charts:
        panels = [panel for some in pages.report_panels(written.summary).values() for panel in some]
        chart_files.save_charts(panels, written.folder / "charts", charts)
        click.echo(f"Charts:  {written.folder / 'charts'}")


@click.command(epilog=example("hvrp rerun results/paper-20260101-020000 00d025b1c9102e2c-3"))
@click.argument("folder", metavar="DIR")
@click.argument("run_id")
def rerun(folder: str, run_id: str) -> None:
    """Run one row of DIR/runs.csv again, here, and say whether the cost is the same.

    A run with a budget of seconds follows the clock, and cannot be replayed exactly.
    """
    from hvrp_client.formats.text import printable
    from hvrp_client.results import rerunning
    from hvrp_client.services.cores import usable_cores

    again = rerunning.rerun(folder, run_id, usable_cores())
    click.echo("\n".join(map(printable, again.sentences())))
    click.get_current_context().exit(1 if again.is_unexpected else 0)


COMMANDS = (report, rerun)
