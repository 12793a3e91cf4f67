"""Where things listen, and the passwords that guard them."""

import ipaddress
import os
import secrets
import socket
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import platformdirs

from hvrp_worker.problem.errors import HvrpError, InputError

LOOPBACK = "127.0.0.1"
STATE_VARIABLE = "HVRP_STATE_DIR"
URL_FILE = "broker-url"
JOIN_FILE = "join-url"


def state_folder() -> Path:
    """Where a head keeps its server's data, its passwords and Flower's history."""
    return Path(os.environ.get(STATE_VARIABLE) or platformdirs.user_state_dir("hvrp")).absolute()


def head_url() -> str | None:
    """The broker of the head that keeps its state here. A shared home may hold another's."""
    own, for_others = _stored(state_folder() / URL_FILE), _stored(state_folder() / JOIN_FILE)
    with suppress(ValueError):
        if for_others and urlsplit(for_others).hostname != socket.gethostname().lower():
            return for_others
    return own or for_others


def _stored(path: Path) -> str | None:
    with suppress(OSError, UnicodeError):
        return path.read_text().strip() or None
    return None


def write_secret(path: Path, text: str) -> None:
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with os.fdopen(
            os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w"
        ) as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise HvrpError(
            f"{path} cannot be written ({error.strerror}). Set {STATE_VARIABLE} to another folder."
        ) from None


def new_password() -> str:
    return secrets.token_hex(20)


def kept_password(path: Path) -> str:
    """The file's password. It is made on first use."""
    with suppress(OSError, UnicodeError):
        if password := path.read_text().strip():
            with suppress(OSError):
                path.chmod(0o600)
            return password
    write_secret(path, password := new_password())
    return password


def free_port(address: str, port: int = 0, option: str = "--port") -> int:
    """`port` if it can be listened on. For 0, any that can."""
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server((address, port), family=family) as probe:
            return probe.getsockname()[1]
    except (OSError, UnicodeError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such address"
        raise InputError(
            f"Cannot listen on {address}, port {port} ({cause}). Change {option} or --bind."
        ) from None


def is_loopback(address: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(address).is_loopback
    return address == "localhost"


def host_for(address: str, from_elsewhere: bool) -> str:
    """What to write in a URL to reach a server that listens on `address`."""
    if address in ("0.0.0.0", "::"):
        return socket.gethostname() if from_elsewhere else LOOPBACK
    return f"[{address}]" if ":" in address else address
