"""Posts JSON to a URL that is as secret as a password: no message holds any part of it."""

import base64
import json
import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any
from urllib import request
from urllib.error import HTTPError
from urllib.parse import unquote, urlsplit

from hvrp_client.services.access import is_loopback
from hvrp_worker import __version__
from hvrp_worker.problem.errors import InputError

NOTIFY_VARIABLE = "HVRP_NOTIFY_URL"
TIMEOUT_SECONDS = 10.0
PAUSES = (0, 2, 15)
"""The seconds before each try."""

log = logging.getLogger(__name__)


class _NoRedirects(request.HTTPRedirectHandler):
    """A redirect would turn the post into a request without its content."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


@dataclass(frozen=True)
class Webhook:
    url: str = field(repr=False)

    @classmethod
    def at(cls, url: str) -> "Webhook":
        url = url.strip()
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not (sound and url.isascii() and url.isprintable()) or " " in url:
            raise InputError(
                "--notify: the URL must look like https://HOST/PATH, "
                "with spaces and letters beyond ASCII percent-encoded."
            )
        return cls(url)

    def post(self, document: Mapping[str, Any]) -> None:
        """It may take a minute. A failure is logged, and never raised."""
        for pause in PAUSES:
            time.sleep(pause)
            try:
                self._send(json.dumps(document).encode())
                return
            except HTTPError as error:
                cause = f"HTTP status {error.code}"
                error.close()
                if error.code < 500 and error.code != 429:
                    break
            except (OSError, HTTPException, ValueError) as error:
                cause = type(getattr(error, "reason", error)).__name__
        log.warning("A notice could not be posted to the URL of --notify (%s).", cause)

    def _send(self, body: bytes) -> None:
        parts = urlsplit(self.url)
        login, _, host = parts.netloc.rpartition("@")
        headers = {"Content-Type": "application/json", "User-Agent": f"hvrp/{__version__}"}
        if login:
            pair = f"{unquote(parts.username or '')}:{unquote(parts.password or '')}"
            headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
        proxies = request.ProxyHandler({} if is_loopback(parts.hostname or "") else None)
        message = request.Request(parts._replace(netloc=host).geturl(), body, headers)
        request.build_opener(proxies, _NoRedirects).open(message, timeout=TIMEOUT_SECONDS).close()
