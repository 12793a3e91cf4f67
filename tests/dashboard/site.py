"""A real Flower as its clients see it: over HTTP, and in a browser."""

import base64
import json
import re
import urllib.error
import urllib.request
from contextlib import contextmanager
from urllib.parse import urlsplit

from tests.browser import chromium
from tests.cli.command import hvrp
from tests.cluster.harness import wait_for

PRINTED = re.compile(r"Flower: (\S+)/sweeps \(")


def fetch(url, password=None, headers=(), method="GET", encoding="utf-8"):
    """The status and the page. No status if nothing listens."""
    request = urllib.request.Request(url, headers=dict(headers), method=method)
    if password:
        token = base64.b64encode(f"hvrp:{password}".encode(encoding)).decode()
        request.add_header("Authorization", f"Basic {token}")
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return None, ""


def own_headers(page):
    """Those that this page's script sends with a POST."""
    token = re.search(r'data-token="([^"]+)"', page)[1]
    return {"Cookie": f"_xsrf={token}", "X-XSRFToken": token}


class Site:
    """The Flower of a command, at the address that the command prints."""

    def __init__(self, cluster, *command, password="open-sesame", broker=True, **variables):
        self.cluster, self.password = cluster, password
        variables |= {"HVRP_FLOWER_PASSWORD": password, "HVRP_STATE_DIR": str(cluster.folder / "s")}
        self.process = cluster.hvrp(*command, broker=broker, **variables)
        log = self.process.log
        wait_for(lambda: PRINTED.search(log.read_text()) or self.process.poll() is not None)
        assert self.process.poll() is None, log.read_text()
        self.url = PRINTED.search(log.read_text())[1]
        wait_for(lambda: fetch(f"{self.url}/healthcheck")[0] == 200)

    def get(self, path, **options):
        return fetch(self.url + path, self.password, **options)

    def text(self, path):
        status, text = self.get(path)
        assert status == 200, text
        return text

    def json(self, path):
        return json.loads(self.text(path))

    def parts(self, sweep, instance=0):
        """The HTML of each part of a sweep's page that is drawn by now."""
        parts = self.json(f"/sweeps/{sweep}?instance={instance}&have=")
        return {name: part["html"] for name, part in parts.items()}

    def submit(self, **config):
        """Returns the sweep's id."""
        path = self.cluster.config(**config)
        options = ("--detach", "--out", path.with_name(f"out-{path.stem}"))
        submitted = hvrp("sweep", path, *options, "--broker", self.cluster.url)
        assert submitted.exit_code == 0, submitted.output
        return submitted.stdout.strip()

    def status(self, sweep):
        return next(one for one in self.json("/api/sweeps")["sweeps"] if one["id"] == sweep)

    @contextmanager
    def browsing(self, **options):
        """A page. A script's error, or a request to any other host, fails the test."""
        trouble, host = [], urlsplit(self.url).netloc
        with chromium() as browser:
            login = {"username": "hvrp", "password": self.password}
            page = browser.new_page(http_credentials=login, reduced_motion="reduce", **options)
            page.set_default_timeout(60_000)
            page.on("pageerror", lambda error: trouble.append(error))
            page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
            page.on("request", lambda one: host in one.url or trouble.append(one.url))
            yield page
            assert not trouble
