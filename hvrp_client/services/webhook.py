"""Sends notices to a URL that is as secret as a password: no message holds any part of it."""

import base64
import json
import logging
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib import request
from urllib.error import HTTPError
from urllib.parse import unquote, urlsplit

from hvrp_client.services.access import is_loopback
from hvrp_worker import __version__
from hvrp_worker.problem.errors import InputError

NOTIFY_VARIABLE = "HVRP_NOTIFY_URL"
TIMEOUT_SECONDS = 10.0
PAUSES = (0, 2, 15)
"""The seconds before each try, unless the server asks for more."""
LONGEST_PAUSE = 900
OWN_FORMATS = re.compile(
    r"(?i)https://(chat\.googleapis\.com/"
    r"|[^/?]+\.(logic\.azure|powerplatform)\.[a-z]+(:\d+)?/[^?]*workflows/"
    r"|discord(app)?\.com/api/webhooks/\d+/[\w-]+/?(\?|$))"
)
"""The addresses of Google Chat, Teams Workflows and Discord, which do not take our JSON."""

log = logging.getLogger(__name__)


class _Failure(NamedTuple):
    cause: str
    may_pass: bool = True
    retry_after: float = 0.0


class _NoRedirects(request.HTTPRedirectHandler):
    """A redirect would turn the post into a request without its content."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


@dataclass(frozen=True)
class Webhook:
    """A plain address, which is posted JSON."""

    url: str = field(repr=False)

    @classmethod
    def at(cls, url: str) -> "Webhook":
        url = url.strip()
        try:
            parts = urlsplit(url)
            is_web = parts.scheme in ("http", "https")
            sound = (parts.hostname and parts.port != 0) if is_web else "://" in url
        except ValueError:
            is_web = sound = False
        if not (sound and url.isascii() and url.isprintable()) or " " in url:
            raise InputError(
                "--notify: the URL must look like https://HOST/PATH or SERVICE://..., "
                "with spaces and letters beyond ASCII percent-encoded."
            )
        if is_web and not OWN_FORMATS.match(url):
            return Webhook(url)
        _apprise(url)
        return Service(url)

    def post(
        self, document: Mapping[str, Any], waiting: Callable[[float], None] = lambda _: None
    ) -> None:
        """It may take minutes, and tells `waiting` of each pause. A failure is only logged."""
        failure = _Failure("")
        for least in PAUSES:
            if pause := max(least, failure.retry_after):
                waiting(pause)
                time.sleep(pause)
            if (outcome := self._try(document)) is None:
                return
            failure = outcome
            if not failure.may_pass or failure.retry_after > LONGEST_PAUSE:
                break
        log.warning("A notice could not be posted to the URL of --notify (%s).", failure.cause)

    def _try(self, document: Mapping[str, Any]) -> _Failure | None:
        try:
            self._send(json.dumps(document).encode())
        except HTTPError as error:
            error.close()
            may_pass = error.code >= 500 or error.code == 429
            asked = _seconds_until(error.headers.get("Retry-After", ""))
            return _Failure(f"HTTP status {error.code}", may_pass, asked)
        except (OSError, HTTPException, ValueError) as error:
            return _Failure(type(getattr(error, "reason", error)).__name__)
        return None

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


class Service(Webhook):
    """A chat or a mail server, which Apprise sends the notice's text in the form that it takes."""

    def _try(self, document: Mapping[str, Any]) -> _Failure | None:
        title = f"hvrp: {document['event']}"
        is_sent = _apprise(self.url).notify(document["text"], title, body_format="text")
        return None if is_sent else _Failure("the service did not take it")


def _apprise(url: str) -> Any:
    try:
        import apprise
    except ImportError:
        raise InputError(
            "--notify: this kind of address needs Apprise. Install hvrp with its extra [notify]."
        ) from None
    logging.getLogger("apprise").disabled = True  # Its messages hold parts of the URL.
    sender = apprise.Apprise(asset=apprise.AppriseAsset(app_id="hvrp", image_url_mask=""))
    if not sender.add(url):
        raise InputError(
            "--notify: Apprise cannot read the URL. See its manual for that service's form."
        )
    return sender


def _seconds_until(retry_after: str) -> float:
    """The header is a number of seconds or a date."""
    if re.fullmatch(r"\s*[0-9]{1,9}(\.[0-9]+)?\s*", retry_after):
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0.0
