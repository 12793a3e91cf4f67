"""Flower, set up to show sweeps: behind a password, with its history on disk."""

import logging
import os
import signal
import time
from pathlib import Path
from typing import Any

from hvrp_client.services.access import host_for, kept_password, state_folder
from hvrp_client.services.processes import Service, python
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.cluster.queue import celery_app

USER = "hvrp"
PASSWORD_VARIABLE = "HVRP_FLOWER_PASSWORD"
COLUMNS = "uuid,state,args,result,received,worker"
STYLE = """
#tasks-table td.overflow-auto { white-space: normal !important; min-width: 16em }
#tasks-table .task-uuid-full { display: none }
#tasks-table .task-uuid-short { display: inline }
"""
"""Flower would cut off the parameters and the best cost."""
TASKS_KEPT = 10_000
SAVE_MILLISECONDS = 15_000

log = logging.getLogger(__name__)


def password() -> str:
    return os.environ.get(PASSWORD_VARIABLE) or kept_password(state_folder() / "flower-password")


def directions(address: str, port: int) -> str:
    password()
    place = state_folder() / "flower-password"
    source = f"${PASSWORD_VARIABLE}" if os.environ.get(PASSWORD_VARIABLE) else place
    scheme = "https" if os.environ.get("FLOWER_CERTFILE") else "http"
    url = f"{scheme}://{host_for(address, from_elsewhere=True)}:{port}/tasks"
    return f"Flower: {url} (user {USER}, password in {source})"


def flower_service(broker: Broker, address: str, port: int, history: Path) -> Service:
    arguments = ("--bind", address, "--port", str(port), "--history", str(history), "--quiet")
    return Service(
        "Flower", python("hvrp_client", "flower", *arguments), {URL_VARIABLE: broker.url}
    )


def run_flower(broker: Broker, address: str, port: int, history: Path) -> None:
    """Serve until SIGTERM or Ctrl-C. Flower's own FLOWER_* variables apply, but not to access."""
    from flower import command
    from flower.app import Flower
    from flower.views.monitor import Metrics
    from tornado import web

    os.environ.pop("CELERY_BROKER_URL", None)
    os.umask(0o077)
    history.mkdir(parents=True, exist_ok=True)
    options = command.options
    options.tasks_columns, options.max_tasks = COLUMNS, TASKS_KEPT
    options.persistent, options.db = True, str(history / "tasks")
    options.state_save_interval, options.purge_offline_workers = SAVE_MILLISECONDS, 600
    options.enable_events = False  # Workers send them anyway.
    command.apply_env_options()
    options.address, options.port, options.basic_auth = address, port, [f"{USER}:{password()}"]
    command.extract_settings()
    Metrics.get = web.authenticated(Metrics.get)  # Flower leaves this page open.
    for chatty in ("tornado.access", "flower.inspector"):
        logging.getLogger(chatty).setLevel(logging.CRITICAL)

    class Styled(web.TemplateModule):
        def embedded_css(self) -> str:
            return STYLE

    command.settings["ui_modules"] = {"Template": Styled}
    flower = Flower(capp=celery_app(broker), options=options, **command.settings)
    flower.events.run = lambda: _capture_events(flower)
    flower.start_http_server()
    for number in (signal.SIGTERM, signal.SIGINT):
        flower.io_loop.asyncio_loop.add_signal_handler(number, flower.stop)
    flower.start()


def _capture_events(flower: Any) -> None:
    """Flower's own loop doubles its pause without end while Redis is away."""
    from celery.events import EventReceiver

    def show(event: dict[str, Any]) -> None:
        # As an event of its own, progress would become the state and hide the Terminate button.
        task = flower.events.state.tasks.get(event["uuid"])
        if task is None or task.state in ("PENDING", "RECEIVED"):
            flower.events.state.event(event | {"type": "task-started"})
        elif task.state == "STARTED":
            task.result = event.get("result")

    def on_progress(event: dict[str, Any]) -> None:
        flower.io_loop.add_callback(show, event)

    while True:
        try:
            with flower.capp.connection() as connection:
                handlers = {"*": flower.events.on_event, "task-progress": on_progress}
                EventReceiver(connection, handlers, app=flower.capp).capture(wakeup=True)
        except Exception as error:
            log.debug("No events: %s", type(error).__name__)
            time.sleep(1)


def wait_until_listening(broker: Broker, seconds: float = 10.0) -> None:
    """Events are not stored, so Flower never learns of a task that was sent before this."""
    deadline = time.monotonic() + seconds
    with broker.explaining(), broker.connect() as redis:
        while not redis.pubsub_numpat() and time.monotonic() < deadline:
            time.sleep(0.05)
