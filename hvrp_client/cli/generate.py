"""The command that writes instances to try."""

from pathlib import Path
from typing import Any

import click

from hvrp_client.cli.common import example


@click.command(
    epilog=example(
        "hvrp generate --starter mine",
        "hvrp generate --customers 200 --out day.toml",
        "hvrp generate --windows --power --prices --kinds 3 --depots 2 --out fleet.toml",
        "hvrp generate --rules reloads,breaks,zones --kinds 3 --out shift.toml",
    )
)
@click.option("--customers", type=int, default=50, show_default=True)
@click.option("--chargers", type=int, help="By default, in step with the customers.")
@click.option("--fuel-stations", type=int, help="By default, in step with the customers.")
@click.option("--windows", is_flag=True, help="Time windows, and the depots' hours.")
@click.option("--power", is_flag=True, help="Charging that takes time by its power.")
@click.option("--prices", is_flag=True, help="Stations' own prices, and paid hours.")
@click.option("--kinds", type=int, default=1, help="A counted fleet of so many kinds, and demands.")
@click.option("--depots", type=int, default=1, show_default=True)
@click.option(
    "--rules",
    multiple=True,
    metavar="KEYS",
    help="Rules of a whole shift by their keys, such as pickup,reloads,breaks,zones; or all.",
)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--out", metavar="FILE", help="Write here instead of to standard output.")
@click.option("--starter", metavar="DIR", help="Write a commented instance and sweep to edit.")
def generate(out: str | None, starter: str | None, **sizes: Any) -> None:
    """Write a solvable instance, or starter files."""
    from hvrp_client.formats.files import write_atomically
    from hvrp_client.formats.instances.starter import starter_files
    from hvrp_client.formats.instances.toml_writing import instance_toml
    from hvrp_client.generating.days import generate_instance
    from hvrp_worker.problem.errors import InputError

    if starter is not None:
        files = {Path(starter, name): text for name, text in starter_files().items()}
    elif out is not None:
        files = {Path(out): instance_toml(generate_instance(**sizes))}
    else:
        click.echo(instance_toml(generate_instance(**sizes)), nl=False)
        return
    for path, text in files.items():
        if path.is_file() and path.stat().st_size and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists, and is not overwritten. Choose another name.")
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, text)
        click.echo(f"Wrote {path}", err=True)
