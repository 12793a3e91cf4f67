"""Who submitted a sweep. It guards against mistakes, and is no access control."""

import getpass
import os
import socket

from hvrp_client.formats.text import printable

VARIABLE = "HVRP_USER"
LONGEST = 100


def current() -> str:
    """With the host, since different people share logins such as root or ubuntu."""
    owner = os.environ.get(VARIABLE, "").strip() or f"{_login()}@{socket.gethostname()}"
    return printable(owner[:LONGEST].encode(errors="replace").decode())


def is_mine(owner: str | None) -> bool:
    """What was stored without an owner is anyone's."""
    return owner in (None, current())


def has_my_login(owner: str | None) -> bool:
    return owner is None or owner.partition("@")[0] == current().partition("@")[0]


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return str(os.getuid())
