"""The `hvrp` command. Each command imports what it needs when it runs, so that help is quick."""

import atexit
import gc
import logging
import os
import signal
import sys
from collections.abc import Mapping
from typing import Any

import click

from hvrp_client.cli import cluster, plans, reports, schedules, studies, sweeps
from hvrp_client.cli.common import (
    INTERRUPTED,
    JSON_OWED,
    echo_json,
    example,
    hide_password,
    log_to_stderr,
)
from hvrp_worker import __version__


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        log_to_stderr()
        ctx.meta[JSON_OWED] = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except click.ClickException as error:
            _refuse_in_json(ctx, error.format_message(), error.exit_code)
            raise
        except (click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            if (status := _exit_status(error)) is None:
                raise
            cause = "There is not enough memory." if isinstance(error, MemoryError) else error
            logging.getLogger("hvrp_client").error("%s", cause)
            _refuse_in_json(ctx, str(cause), status, getattr(error, "reasons", None))
            ctx.exit(status)


def _refuse_in_json(
    ctx: click.Context, message: str, status: int, reasons: Mapping[str, Any] | None = None
) -> None:
    """Unless the result is out already: standard output holds one document."""
    if ctx.meta[JSON_OWED]:
        orders = [{"id": name, "reasons": list(why)} for name, why in (reasons or {}).items()]
        echo_json({"error": message, "exit_status": status, "unserved_reasons": orders})


def _exit_status(error: Exception) -> int | None:
    """None for a fault of our own, which deserves its traceback."""
    from hvrp_worker.problem.errors import BrokerError, HvrpError, InputError

    if isinstance(error, InputError | BrokerError):
        return 2
    return 1 if isinstance(error, HvrpError | OSError | MemoryError) else None


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=example(
        "hvrp generate --starter mine",
        "hvrp solve mine/instance.toml",
        "hvrp sweep mine/sweep.toml",
    ),
)
@click.version_option(__version__, prog_name="hvrp")
def hvrp() -> None:
    """Route plug-in hybrid vehicles, and tune the solver on a cluster.

    Exit status: 0 done, 1 failed runs or an infeasible plan, 2 bad input, 130 interrupted.
    """


for _command in (
    *plans.COMMANDS,
    *sweeps.COMMANDS,
    *reports.COMMANDS,
    studies.plan,
    *cluster.COMMANDS,
    schedules.schedule_commands,
):
    hvrp.add_command(_command)


def main() -> None:
    hide_password()
    # Collecting garbage among the libraries' objects takes a fifth of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # A script's background jobs inherit SIGINT ignored, and could not be stopped with it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Each run has a core to itself, so a pool of BLAS threads would only be in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    hvrp(prog_name="hvrp")
