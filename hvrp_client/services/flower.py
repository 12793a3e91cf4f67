"""Flower as a service: its password, its options, its address and its process."""

import os
import re
import ssl
import time
from pathlib import Path
from typing import Any

from hvrp_client.services.access import host_for, kept_password, state_folder
from hvrp_client.services.processes import Service, python
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.problem.errors import InputError

USER = "hvrp"
PASSWORD_VARIABLE = "HVRP_FLOWER_PASSWORD"
ACCESS_OPTIONS = ("address", "port", "unix_socket", "basic_auth")
"""Never taken from variables. Kubernetes sets FLOWER_PORT=tcp://... for a service of that name."""


def password() -> str:
    return os.environ.get(PASSWORD_VARIABLE) or kept_password(state_folder() / "flower-password")


def given_options() -> dict[str, Any]:
    """Flower's own options from FLOWER_* variables, checked."""
    from flower.options import options
    from flower.utils import strtobool

    given: dict[str, Any] = {}
    for variable, text in os.environ.items():
        name = variable.removeprefix("FLOWER_").lower()
        if variable.startswith("FLOWER_") and name in options and name not in ACCESS_OPTIONS:
            option = options._options[name.replace("_", "-")]
            read = (lambda word: bool(strtobool(word))) if option.type is bool else option.type
            try:
                given[name] = list(map(read, text.split(","))) if option.multiple else read(text)
            except (ValueError, TypeError):
                raise InputError(
                    f"{variable} must be of type {option.type.__name__}. Change or unset it."
                ) from None
    given["url_prefix"] = given.get("url_prefix", "").strip("/")
    if not re.fullmatch(r"[\w./~-]*", given["url_prefix"], re.ASCII):
        raise InputError("FLOWER_URL_PREFIX must be a plain path, such as tools/flower.")
    _check_certificate(given.get("certfile"), given.get("keyfile"))
    return given


def _check_certificate(certificate: str | None, key: str | None) -> None:
    if certificate and key:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(Path(certificate).expanduser(), Path(key).expanduser(), "")
        except OSError as error:
            raise InputError(
                "FLOWER_CERTFILE and FLOWER_KEYFILE must be a certificate and its unencrypted "
                f"key, in PEM files ({error.strerror})."
            ) from None
    elif certificate or key:
        raise InputError("For HTTPS, set both FLOWER_CERTFILE and FLOWER_KEYFILE.")


def directions(address: str, port: int) -> str:
    password()
    given, place = given_options(), state_folder() / "flower-password"
    source = f"${PASSWORD_VARIABLE}" if os.environ.get(PASSWORD_VARIABLE) else place
    scheme = "https" if given.get("certfile") else "http"
    path = f"{given['url_prefix']}/sweeps".lstrip("/")
    url = f"{scheme}://{host_for(address, from_elsewhere=True)}:{port}/{path}"
    return f"Flower: {url} (user {USER}, password in {source})"


def flower_service(broker: Broker, address: str, port: int, history: Path) -> Service:
    given_options()  # A bad variable is told once, and not at every restart.
    arguments = ("--bind", address, "--port", str(port), "--history", str(history), "--quiet")
    return Service(
        "Flower", python("hvrp_client", "flower", *arguments), {URL_VARIABLE: broker.url}
    )


def wait_until_listening(broker: Broker, seconds: float = 10.0) -> None:
    """Events are not stored, so Flower never learns of a task that was sent before this."""
    deadline = time.monotonic() + seconds
    with broker.explaining(), broker.connect() as redis:
        while not redis.pubsub_numpat() and time.monotonic() < deadline:
            time.sleep(0.05)
