"""Reaching Redis, and saying plainly why that failed. No message holds a password."""

import ssl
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
TRUST = ("required", "optional", "none")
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
        if "ssl_keyfile" in options and "ssl_certfile" not in options:
            raise InputError("The broker's URL has ssl_keyfile, which needs ssl_certfile with it.")
        if parts.scheme == "rediss":  # Celery alone would trust any certificate.
            options["ssl_cert_reqs"] = (
                options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
            )
            if options["ssl_cert_reqs"] not in TRUST:
                raise InputError(f"The broker's URL takes ssl_cert_reqs={' or '.join(TRUST)}.")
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
            client.dbsize()  # A server whose disk is full refuses PING, yet serves reads.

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
            remedy = "Raise its maxmemory, or remove collected sweeps with `hvrp remove`."
            if "MISCONF" in str(error):
                remedy = "Free room on its disk. Meanwhile `hvrp collect` can read the results."
            return f"The broker at {self} is full. What it holds is safe. {remedy}"
        if is_failover(error):
            return f"The broker at {self} takes no writes, as during a failover."
        cause = str(error).rstrip(".")
        if "unexpected symbol near '#'" in cause:  # A script's flags.
            return f"The broker at {self} is too old. It must be Redis 7 or newer."
        if is_misconfigured(error):
            return f"The broker at {self} cannot be reached with these TLS settings ({cause})."
        if is_outage(error):
            return f"The broker at {self} cannot be reached ({cause}). Check that it is running."
        return f"The broker at {self} refused a request ({cause})."


def is_full(error: Exception) -> bool:
    marks = ("OOM command", "'maxmemory'", "MISCONF")
    return isinstance(error, redis.OutOfMemoryError) or any(mark in str(error) for mark in marks)


def is_failover(error: Exception) -> bool:
    """Whether the server is a replica, or a master that waits for its replicas."""
    marks = (
        "read only replica",
        "READONLY",
        "MASTERDOWN",
        "Link with MASTER is down",
        "NOREPLICAS",
    )
    return isinstance(error, redis.ReadOnlyError) or any(mark in str(error) for mark in marks)


def is_misconfigured(error: Exception) -> bool:
    """Whether a certificate or its file is at fault. redis-py calls that a connection error."""
    cause = error.__context__
    cut_off = ssl.SSLEOFError | ssl.SSLZeroReturnError | ssl.SSLSyscallError
    if isinstance(cause, ssl.SSLError):
        return not isinstance(cause, cut_off) and "EOF" not in str(cause)
    return isinstance(cause, FileNotFoundError | IsADirectoryError)


def is_outage(error: Exception) -> bool:
    """Whether waiting may mend it."""
    if isinstance(error, redis.AuthenticationError) or is_misconfigured(error):
        return False
    return isinstance(error, redis.ConnectionError | redis.TimeoutError) or is_failover(error)
