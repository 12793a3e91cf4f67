"""The options of every command that reads an instance: how to take what its file leaves open."""

from collections.abc import Callable

import click


def variant_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds `rounding` and `always_full`, as `read_instance` and a config name them."""
    rounding = click.option(
        "--rounding",
        metavar="R",
        help="Of distances from positions: none, nearest, up or down-to-tenth.  "
        "[default: the format's own]",
    )
    always_full = click.option(
        "--always-full", is_flag=True, help="Every charge fills the battery."
    )
    return rounding(always_full(command))
