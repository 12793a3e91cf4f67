"""Flower where people deploy it."""

import re

import pytest

from hvrp_client.services.access import free_port
from hvrp_client.services.flower import directions
from hvrp_worker.cluster.queue import QUEUE
from hvrp_worker.problem.errors import InputError
from tests.cli.command import hvrp
from tests.cluster.harness import PASSWORD
from tests.dashboard.site import fetch

pytestmark = pytest.mark.cluster


def test_the_broker_tab_lists_the_queue_over_tls_with_a_private_authority(awkward):
    page = awkward.text("/broker")
    assert f"<td>{QUEUE}</td>" in page
    assert PASSWORD not in page


def test_a_password_need_not_be_ascii(awkward, plain):
    for encoding in ("utf-8", "latin-1"):
        assert awkward.get("/tasks", encoding=encoding)[0] == 200
    for site in (awkward, plain):
        for wrong in (None, "passwörd", "密码"):
            assert fetch(f"{site.url}/tasks", wrong)[0] == 401
        assert fetch(f"{site.url}/tasks", headers={"Authorization": "Basic é="})[0] == 401


def test_the_port_that_kubernetes_names_is_ignored(awkward):
    assert awkward.process.environ()["FLOWER_PORT"].startswith("tcp://")
    assert "Starting it again" not in awkward.process.log.read_text()
    assert awkward.get("/healthcheck") == (200, "OK")


def test_the_printed_address_has_the_prefix(awkward):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/tools/flower", awkward.url)
    assert 'href="/tools/flower/sweeps"' in awkward.text("/tasks")
    assert "Slots busy" in awkward.text("/sweeps/")
    assert fetch(awkward.url.removesuffix("/tools/flower") + "/sweeps", awkward.password)[0] == 404


def test_a_key_without_its_certificate_is_refused(awkward):
    url = f"{awkward.cluster.url}&ssl_keyfile={awkward.cluster.folder / 'key.pem'}"
    refused = hvrp("flower", "--broker", url, "--port", free_port("127.0.0.1"))
    assert refused.exit_code == 2
    assert "ssl_keyfile" in refused.stderr and "ssl_certfile" in refused.stderr


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"FLOWER_MAX_TASKS": "many"}, "FLOWER_MAX_TASKS must be of type int"),
        ({"FLOWER_READ_ONLY": "perhaps"}, "FLOWER_READ_ONLY must be of type bool"),
        ({"FLOWER_URL_PREFIX": "a(b"}, "FLOWER_URL_PREFIX must be a plain path"),
        ({"FLOWER_KEYFILE": "key.pem"}, "set both FLOWER_CERTFILE and FLOWER_KEYFILE"),
        ({"FLOWER_KEYFILE": "no.pem", "FLOWER_CERTFILE": "no.pem"}, "No such file"),
    ],
)
def test_a_bad_variable_is_named(monkeypatch, variables, message):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=message):
        directions("127.0.0.1", 5555)
