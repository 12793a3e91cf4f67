"""Reaching Redis, and saying plainly why that failed. No message holds a password."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from hvrp_worker.problem.errors import BrokerError, InputError

URL_VARIABLE = "HVRP_BROKER_URL"
TIMEOUT_SECONDS = 5.0
OPTIONS = ("ssl_ca_certs", "ssl_cert_reqs", "ssl_certfile", "ssl_keyfile")
EXAMPLE = "redis://:PASSWORD@HOST:6379/0"


@dataclass(frozen=True)
class Broker:
    url: str = field(repr=False)

    @classmethod
    def at(cls, url: str) -> "Broker":
        """Check a user's URL, and spell it so that Celery and redis-py read it alike."""
        try:
            parts = urlsplit(url.strip())
            sound = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        database = parts.path.strip("/") if sound else ""
        options = dict(parse_qsl(parts.query)) if sound else {}
        if not sound or parts.fragment or (database and not database.isdecimal()):
            raise InputError(
                f"The broker's URL must look like {EXAMPLE}, or start with rediss:// for TLS. "
                "Write characters such as / # ? @ in a password as %2F %23 %3F %40."
            )
        if any(option not in OPTIONS or parts.scheme == "redis" for option in options):
            raise InputError(f"The broker's URL takes only {', '.join(OPTIONS)}, with rediss://.")
        if parts.scheme == "rediss":  # Celery alone would trust any certificate.
            options["ssl_cert_reqs"] = (
                options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
            )
        query = f"?{urlencode(options, safe='/', quote_via=quote)}" if options else ""
        return cls(f"{parts.scheme}://{parts.netloc}/{database or 0}{query}")

    def __str__(self) -> str:
        parts = urlsplit(self.url)
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"

    def connect(self) -> Any:
        """A client whose calls fail within seconds, and are never repeated unasked."""
        return redis.Redis.from_url(
            self.url,
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=TIMEOUT_SECONDS - 2,
            retry=Retry(NoBackoff(), 0),
            protocol=2,
        )

    def check(self) -> None:
        with self.explaining(), self.connect() as client:
            client.ping()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except redis.RedisError as error:
            raise BrokerError(self.explain(error)) from None

    def explain(self, error: Exception) -> str:
        if isinstance(error, redis.AuthenticationError) or "WRONGPASS" in str(error):
            fault = "refused the password" if urlsplit(self.url).password else "needs a password"
            return f"The broker at {self} {fault}. Give it as in {EXAMPLE}."
        if is_full(error):
            remedy = "Free room on its disk" if "MISCONF" in str(error) else "Raise its maxmemory"
            return (
                f"The broker at {self} is full. What it holds is safe. "
                f"{remedy}, or remove collected sweeps with: hvrp remove"
            )
        cause = str(error).rstrip(".")
        if is_outage(error):
            return f"The broker at {self} cannot be reached ({cause}). Check that it is running."
        return f"The broker at {self} refused a request ({cause})."


def is_full(error: Exception) -> bool:
    marks = ("OOM command", "'maxmemory'", "MISCONF")
    return isinstance(error, redis.OutOfMemoryError) or any(mark in str(error) for mark in marks)


def is_outage(error: Exception) -> bool:
    """Whether waiting may mend it."""
    return isinstance(error, redis.ConnectionError | redis.TimeoutError) and not isinstance(
        error, redis.AuthenticationError
    )
