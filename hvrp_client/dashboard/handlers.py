"""The routes that hvrp adds to Flower. All of them need its login."""

import asyncio
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

from flower.views import BaseHandler
from flower.views.monitor import Metrics
from tornado import web

from hvrp_client.dashboard import metrics
from hvrp_client.dashboard.cluster import Cluster
from hvrp_client.dashboard.files import own_folder, served_file
from hvrp_client.dashboard.parts import EMPTY, Parts, newer, part, placed
from hvrp_client.dashboard.renderer.process import Renderer
from hvrp_client.sweep.status import DAMAGED, Status
from hvrp_worker.cluster.queue import TASK
from hvrp_worker.problem.errors import HvrpError

SWEEP = r"/sweeps/([0-9a-f]{12})"
STATIC = Path(__file__).parent / "static"
PLOTLY = Path(str(files("plotly") / "package_data"))
PLOTLY_VERSION = version("plotly")
RENDERER_PATIENCE_SECONDS, OPENING_PATIENCE_SECONDS = 0.8, 0.02
"""A page that is opened goes out at once, and loads its scripts while the charts are drawn."""
SANDBOX = "sandbox allow-scripts allow-downloads allow-modals"
"""A served page may draw its charts and print, but may not act with the viewer's login."""
CONTENT_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".toml": "text/plain; charset=utf-8",
    ".json": "application/json",
    ".geojson": "application/geo+json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
GONE = "This sweep is not in Redis. It was removed, or collected more than a week ago."


class Handler(BaseHandler):
    @property
    def cluster(self) -> Cluster:
        return self.settings["cluster"]

    @property
    def renderer(self) -> Renderer:
        return self.settings["renderer"]

    def set_default_headers(self) -> None:
        super().set_default_headers()
        self.set_header("Cache-Control", "no-cache")
        self.set_header("X-Frame-Options", "SAMEORIGIN")

    @web.authenticated
    def prepare(self) -> None:
        """Runs before every method."""

    def log_exception(self, kind: Any, error: Any, traceback: Any) -> None:
        if not isinstance(error, HvrpError | web.HTTPError):
            super().log_exception(kind, error, traceback)

    def write_error(self, status_code: int, **details: Any) -> None:
        if isinstance(error := details.get("exc_info", (None, None))[1], HvrpError):
            self.set_status(503)
            self.finish({"error": str(error)})
        else:
            super().write_error(status_code, **details)

    async def sweep(self, sweep_id: str) -> Status:
        """Or the one that has resumed it."""
        if (found := await self.cluster.sweep(sweep_id)) is None:
            raise web.HTTPError(404, GONE)
        return found

    def send(self, name: str, content: bytes) -> None:
        self.set_header("Content-Type", _content_type(name))
        self.set_header("Content-Security-Policy", SANDBOX)
        if not name.endswith(".html"):
            self.set_header("Content-Disposition", f"attachment; filename*=UTF-8''{quote(name)}")
        self.finish(content)


class LivePage(Handler):
    """The page, or with `have` in the query, those of its parts that have changed, as JSON."""

    template: str

    async def parts(self, have: dict[str, str] | None, *path: str) -> Parts:
        raise NotImplementedError

    async def get(self, *path: str) -> None:
        listed = self.get_argument("have", escape=False)
        have = None if listed is None else dict(p.partition(":")[::2] for p in listed.split(","))
        try:
            parts = {"notice": EMPTY} | await self.parts(have, *path)
        except HvrpError as error:  # What the page shows already stays.
            parts = {"notice": part("notice", text=str(error))}
        if have is None:
            self.render(self.template, place=partial(placed, parts), plotly=PLOTLY_VERSION)
        else:
            self.write({name: one._asdict() for name, one in newer(parts, have).items()})


class ListPage(LivePage):
    template = "hvrp/sweeps.html"

    async def parts(self, have: dict[str, str] | None, *path: str) -> Parts:
        return await self.cluster.list_parts()


class SweepPage(LivePage):
    template = "hvrp/sweep.html"

    async def get(self, *path: str) -> None:
        with suppress(HvrpError):
            found = await self.cluster.sweep(*path)
            if found and found.id != path[0] and self.get_argument("have", escape=False) is None:
                return self.redirect(found.id)
        await super().get(*path)

    async def parts(self, have: dict[str, str] | None, *path: str) -> Parts:
        if have is not None and await self.cluster.sweep(*path) is None:
            raise HvrpError(GONE)
        sweep, cluster = await self.sweep(*path), await self.cluster.overview()
        can_cancel = not self.application.options.read_only
        head = part("head", sweep=sweep, cluster=cluster, task=TASK, can_cancel=can_cancel)
        parts = {"head": head}
        return parts if sweep.state == DAMAGED else parts | await self._drawn(sweep, have)

    async def _drawn(self, sweep: Status, have: dict[str, str] | None) -> Parts:
        instance = self.get_argument("instance", 0, type=int)
        drawing = self.renderer.call("parts", sweep, instance, have or {})
        patience = OPENING_PATIENCE_SECONDS if have is None else RENDERER_PATIENCE_SECONDS
        try:
            return await asyncio.wait_for(drawing, patience)
        except TimeoutError:
            return {}  # The page asks again.
        except HvrpError as error:
            return {"notice": part("notice", text=str(error))}


class Slashed(Handler):
    """The pages' links are relative, and would lead astray from an address that ends in a slash."""

    def get(self) -> None:
        self.redirect(f"../{self.request.path.split('/')[-2]}")


class SweepsApi(Handler):
    async def get(self) -> None:
        self.write((await self.cluster.overview()).to_json())


class Cancel(Handler):
    @web.authenticated
    def check_xsrf_cookie(self) -> None:
        """Flower checks the request's origin. The page's token holds where a proxy hides that."""
        super().check_xsrf_cookie()
        web.RequestHandler.check_xsrf_cookie(self)

    async def post(self, sweep_id: str) -> None:
        if self.application.options.read_only:
            raise web.HTTPError(403, "Flower is read-only.")
        self.write({"cancelled": await self.cluster.cancel((await self.sweep(sweep_id)).id)})


class Report(Handler):
    """The folder's own once it is written. Until then, or if it is elsewhere, one made now."""

    async def get(self, sweep_id: str) -> None:
        sweep = await self.sweep(sweep_id)
        written = await asyncio.to_thread(_path_of, sweep, "report.html")
        if sweep.collected and written:
            self.redirect("files/report.html")
        else:
            self.send("report.html", await self.renderer.call("report", sweep))


class PlanFile(Handler):
    async def get(self, sweep_id: str, instance: str, suffix: str) -> None:
        sweep = await self.sweep(sweep_id)
        if (found := await self.renderer.call("plan_file", sweep, int(instance), suffix)) is None:
            raise web.HTTPError(404, "There is no such plan yet.")
        self.send(*found)


class FolderFile(Handler, web.StaticFileHandler):
    def initialize(self) -> None:  # type: ignore[override]
        super().initialize(path="/")

    async def get(self, sweep_id: str, name: str, include_body: bool = True) -> None:  # type: ignore[override]
        if (path := await asyncio.to_thread(_path_of, await self.sweep(sweep_id), name)) is None:
            raise web.HTTPError(404, "The sweep's folder on this machine has no such file.")
        self.set_header("Content-Security-Policy", SANDBOX)
        self.root = str(path.parent)
        await super().get(path.name, include_body)

    async def head(self, sweep_id: str, name: str) -> None:  # type: ignore[override]
        await self.get(sweep_id, name, include_body=False)

    def compute_etag(self) -> None:
        """Tornado would hash the whole file in the event loop, and never notice it change."""

    def get_content_type(self) -> str:
        return _content_type(self.path)


class Asset(Handler, web.StaticFileHandler):
    pass


class SweepMetrics(Handler, Metrics):
    async def get(self) -> None:
        await super().get()
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        cluster = None
        with suppress(HvrpError):
            cluster = await self.cluster.overview()
        self.write(metrics.exposition(cluster))


def _path_of(sweep: Status, name: str) -> Path | None:
    folder = own_folder(sweep)
    return served_file(folder, name) if folder else None


def _content_type(name: str) -> str:
    return CONTENT_TYPES.get(Path(name).suffix, "application/octet-stream")


ROUTES = [
    web.url("/sweeps", ListPage, name="sweeps"),
    web.url(r"/sweeps/(?:[0-9a-f]{12}/)?", Slashed),
    web.url(r"/sweeps/static/(plotly\.min\.js)", Asset, {"path": str(PLOTLY)}),
    web.url(r"/sweeps/static/(.+)", Asset, {"path": str(STATIC)}, name="asset"),
    web.url(SWEEP, SweepPage),
    web.url(SWEEP + "/cancel", Cancel),
    web.url(SWEEP + "/report", Report),
    web.url(SWEEP + r"/plans/(\d{1,6})(\.\w+)", PlanFile),
    web.url(SWEEP + "/files/(.+)", FolderFile),
    web.url("/api/sweeps", SweepsApi),
    web.url("/metrics", SweepMetrics),
]
