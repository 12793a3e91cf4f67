"""Flower, set up to show sweeps: behind a password, with its history on disk."""

import base64
import hmac
import logging
import os
import signal
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from flower import command, urls
from flower.app import Flower
from flower.utils.authentication import authenticate
from flower.views import BaseHandler
from tornado import template, web

from hvrp_client.dashboard.cluster import Cluster
from hvrp_client.dashboard.handlers import ROUTES
from hvrp_client.dashboard.renderer.process import Renderer
from hvrp_client.dashboard.tasks import TaskList
from hvrp_client.services.flower import USER, given_options, password
from hvrp_worker.cluster.broker import Broker
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.cluster.queue import celery_app

COLUMNS = "uuid,state,args,result,received,worker"
STYLE = """
#tasks-table td { font-size: 0.8125rem }
#tasks-table td.overflow-auto { white-space: normal !important; min-width: 25vw }
#tasks-table .task-uuid-full { display: none }
#tasks-table .task-uuid-short { display: inline }
.tasks-page .dt-footer #tasks-table_paginate { white-space: normal }
.tasks-page #tasks-table_paginate .paginate_button { padding-inline: min(1em, 2.4vw) }
"""
"""Flower would cut off the parameters and the best cost, and on a phone the pager."""
SCRIPT = """
$("#tasks-table").on("stateSaveParams.dt", (event, settings, { search }) => {
  if (search.search.includes("kwargs:sweep=")) search.search = "";
});
"""
"""Flower remembers a search, so its Tasks tab would stay narrowed to one sweep."""
PAGES = Path(__file__).parent / "pages"
TAB = """<li class="nav-item"><a href="{{ reverse_url('sweeps') }}"
  {% if active_tab == 'sweeps' %}class="nav-link active" aria-current="page"
  {% else %}class="nav-link"{% end %}>Sweeps</a></li>
"""
TASKS_KEPT = 10_000
SAVE_MILLISECONDS = 15_000


def run_flower(broker: Broker, address: str, port: int, history: Path) -> None:
    """Serve until SIGTERM or Ctrl-C. Flower's own FLOWER_* variables apply, but not to access."""
    os.environ.pop("CELERY_BROKER_URL", None)
    os.umask(0o077)
    history.mkdir(parents=True, exist_ok=True)
    options = _options(address, port, history)
    BaseHandler.get_current_user = _logged_in
    urls.handlers[:0] = ROUTES
    for chatty in ("tornado.access", "flower.inspector"):
        logging.getLogger(chatty).setLevel(logging.CRITICAL)
    app, ledger, renderer = celery_app(broker), Ledger(broker), Renderer(broker)
    # The Broker tab reads its TLS options here, and not from the URL.
    app.conf.broker_use_ssl = dict(parse_qsl(urlsplit(broker.url).query))
    flower = Flower(
        capp=app,
        options=options,
        template_loader=_Templates(command.settings["template_path"]),
        ui_modules={"Template": _Styled},
        xsrf_cookie_kwargs={"samesite": "Lax"},
        cluster=Cluster(ledger),
        renderer=renderer,
        **command.settings,
    )
    tasks = TaskList(flower, ledger)
    flower.events.run = tasks.capture_events
    flower.start_http_server()
    flower.io_loop.add_callback(renderer.keep_running)
    flower.io_loop.add_callback(tasks.keep_checking)
    for number in (signal.SIGTERM, signal.SIGINT):
        flower.io_loop.asyncio_loop.add_signal_handler(number, flower.stop)
    flower.start()


class _Templates(template.Loader):
    """Flower's, with one more tab in its bar, and as hvrp/NAME the pages that extend them."""

    def resolve_path(self, name: str, parent_path: str | None = None) -> str:
        return name

    def _create_template(self, name: str) -> template.Template:
        folder, _, file = name.rpartition("/")
        source = Path(PAGES if folder else self.root, file).read_text(encoding="utf-8")
        if name == "navbar.html":
            source = source.replace("<li ", f"{TAB}<li ", 1)
        return template.Template(source, name=name, loader=self)


class _Styled(web.TemplateModule):
    def embedded_css(self) -> str:
        return STYLE

    def embedded_javascript(self) -> str:
        return SCRIPT


def _options(address: str, port: int, history: Path) -> Any:
    options = command.options
    options.tasks_columns, options.max_tasks = COLUMNS, TASKS_KEPT
    options.persistent, options.db = True, str(history / "tasks")
    options.state_save_interval, options.purge_offline_workers = SAVE_MILLISECONDS, 600
    options.enable_events = False  # Workers send them anyway.
    for name, value in given_options().items():
        setattr(options, name, value)
    options.address, options.port, options.basic_auth = address, port, [f"{USER}:{password()}"]
    command.extract_settings()
    return options


def _logged_in(handler: Any) -> str | bool | None:
    """In place of Flower's check, which fails on any password that is not ASCII."""
    options = handler.application.options
    (login,) = options.basic_auth
    accepted, given = [os.fsencode(login)], b""
    with suppress(UnicodeError):  # Browsers send UTF-8, and some libraries Latin-1.
        accepted.append(login.encode("latin-1"))
    scheme, _, token = handler.request.headers.get("Authorization", "").partition(" ")
    with suppress(ValueError):
        given = base64.b64decode(token)
    if scheme.lower() != "basic" or not any(hmac.compare_digest(given, one) for one in accepted):
        raise web.HTTPError(401)
    if not options.auth:
        return True
    user = (handler.get_secure_cookie("user") or b"").decode()  # OAuth comes on top.
    return user if user and authenticate(options.auth, user) else None
