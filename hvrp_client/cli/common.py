"""What the commands share: options, messages and finding the broker."""

import json
import logging
import os
import sys
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from hvrp_worker.cluster.broker import Broker

URL_VARIABLE = "HVRP_BROKER_URL"
NOTIFY_VARIABLE = "HVRP_NOTIFY_URL"
INTERRUPTED = 130
JSON_OWED = "hvrp.json_owed"
SLOTS = click.IntRange(1, 1024)
PORT = click.IntRange(0, 65_535)

broker_option = click.option(
    "--broker",
    metavar="URL",
    envvar=URL_VARIABLE,
    show_envvar=True,
    help="Redis, as redis://:PASSWORD@HOST:PORT/0 or rediss://...",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
skip_option = click.option(
    "--skip-unreachable", is_flag=True, help="Leave out customers whom no round can serve."
)


def example(*commands: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {command}" for command in commands)


def echo_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=1))
    click.get_current_context().meta[JSON_OWED] = False


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = f"{record.levelname.title()}: " if record.levelno >= logging.WARNING else ""
        try:
            # Looked up now, because a progress bar puts its own stream there.
            print(label + record.getMessage(), file=sys.stderr, flush=True)
        except OSError:
            return  # The terminal has gone.


def log_to_stderr() -> None:
    log = logging.getLogger("hvrp_client")
    log.handlers, log.propagate = [_Messages()], False
    log.setLevel(logging.INFO)


def hide_password() -> None:
    """Start again with a secret URL moved out of the arguments, which `ps` shows."""
    arguments = sys.argv[1:]
    for place, argument in enumerate(arguments):
        option, joined, url = argument.partition("=")
        url = url if joined else "".join(arguments[place + 1 : place + 2])
        if option == "--broker" and "@" in url:
            variable = URL_VARIABLE
        elif option == "--notify" and url and arguments[0] == "up":
            variable = NOTIFY_VARIABLE
        else:
            continue
        if sys.orig_argv[-len(arguments) :] == arguments:
            kept = arguments[:place] + arguments[place + (1 if joined else 2) :]
            command = [sys.executable, *sys.orig_argv[1 : -len(arguments)], *kept]
            os.execve(sys.executable, command, os.environ | {variable: url})


def standing_broker(url: str | None) -> "Broker":
    """The broker given, or else that of this machine's head."""
    from hvrp_client.services.access import head_url
    from hvrp_worker.cluster.broker import Broker
    from hvrp_worker.problem.errors import InputError

    if not (url := url or head_url()):
        raise InputError(
            f"This needs a broker. Start one with `hvrp up`, or give --broker or {URL_VARIABLE}."
        )
    return Broker.at(url)
