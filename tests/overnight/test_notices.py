import json
import math
import socket
import sys
from email.utils import formatdate
from types import SimpleNamespace

import pytest
import requests

from hvrp_client.design.config import read_sweep
from hvrp_client.overnight import morning, notices
from hvrp_client.results.store import ResultStore
from hvrp_client.services import webhook
from hvrp_client.services.webhook import Webhook
from hvrp_client.sweep import dispatch, status
from hvrp_worker.problem.errors import InputError
from tests.cli.command import hvrp
from tests.cluster.harness import wait_for
from tests.overnight.listener import SECRET, listening, mail_server
from tests.overnight.test_nights import TINY, work


@pytest.fixture
def warnings(monkeypatch):
    said = []
    monkeypatch.setattr(webhook, "PAUSES", (0, 0, 0))
    monkeypatch.setattr(webhook.log, "handle", lambda record: said.append(record.getMessage()))
    return said


@pytest.mark.parametrize(
    ("answers", "posts", "fault"),
    [((503, 429), 3, None), ((500,) * 3, 3, "500"), ((404,), 1, "404"), ((302,), 1, "302")],
)
def test_a_post_is_tried_again_only_if_that_may_help(warnings, answers, posts, fault):
    with listening(*answers) as (url, received):
        Webhook.at(url.replace("//", "//me:p%40ss@")).post({"text": "é"})
    assert received == [{"text": "é", "path": f"/{SECRET}", "login": "Basic bWU6cEBzcw=="}] * posts
    assert [fault in warning for warning in warnings] == [True] * bool(fault)


@pytest.mark.parametrize(
    ("header", "pauses"),
    [("40", [40]), (formatdate(1070, usegmt=True), [70]), ("soon", [2]), ("86400", [])],
)
def test_a_post_waits_as_long_as_the_server_asks(monkeypatch, header, pauses):
    slept, told = [], []
    monkeypatch.setattr(webhook, "time", SimpleNamespace(sleep=slept.append, time=lambda: 1000))
    with listening(429, retry_after=header) as (url, received):
        Webhook.at(url).post({}, told.append)
    assert (slept, told, len(received)) == (pauses, pauses, 1 + len(pauses))


NOTICE = {"format": 1, "text": "The sweep is done", "event": "ended", "id": "0123456789ab"}
TEAMS = "/workflows/abc123/triggers/manual/paths/invoke?api-version=2016-06-01&sig=T0KEN"
CHATS = {
    f"https://prod-1.westeurope.logic.azure.com:443{TEAMS}": "attachments",
    f"https://a.b.environment.api.powerplatform.com/powerautomate/automations/direct{TEAMS}": (
        "attachments"
    ),
    "https://chat.googleapis.com/v1/spaces/AAA/messages?key=K&token=T0KEN": "text",
    "https://discord.com/api/webhooks/1234/T0KEN": "content",
    "slack://T1/B2/T0KEN": "attachments",
}


@pytest.mark.parametrize(("url", "key"), CHATS.items())
def test_each_chat_gets_the_text_in_its_own_form(monkeypatch, warnings, url, key):
    bodies = []

    def send(_adapter, prepared, **_):
        bodies.append(json.loads(prepared.body))
        answer = requests.Response()
        answer.status_code, answer._content = 200, b"ok"
        return answer

    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", send)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("a real request"))
    Webhook.at(url).post(NOTICE)
    (body,) = bodies
    assert NOTICE["text"] in json.dumps(body[key])
    assert (body.keys() & {"format", "event", "id"}, warnings) == (set(), [])


def test_a_notice_goes_by_mail(warnings):
    with mail_server() as (port, received):
        url = f"mailto://127.0.0.1:{port}?from=head@example.org&to=me@example.org&format=text"
        Webhook.at(url).post(NOTICE)
    ((mail,), []) = received, warnings
    assert (mail["Subject"], mail["To"]) == ("hvrp: ended", "me@example.org")
    assert NOTICE["text"] in mail.get_payload(decode=True).decode()


def test_without_apprise_only_plain_addresses_are_taken(monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    assert type(Webhook.at("https://discord.com/api/webhooks/1234/T0KEN/slack")) is Webhook
    for url in CHATS:
        with pytest.raises(InputError, match=r"extra \[notify\]"):
            Webhook.at(url)


def test_a_failure_names_its_kind_and_nothing_of_the_url(warnings):
    with listening() as (url, _):
        hook = Webhook.at(url)
    hook.post({})
    assert warnings == [
        "A notice could not be posted to the URL of --notify (ConnectionRefusedError)."
    ]


@pytest.mark.parametrize(
    "start", ["", "file:///", "http://", "http://localhost:x/", "http://localhost/ ü"]
)
def test_a_bad_url_is_refused_unspoken(start):
    refused = hvrp("up", "--notify", f"{start}/{SECRET}")
    assert (refused.exit_code, SECRET in refused.output) == (2, False)
    assert "--notify" in refused.stderr


@pytest.mark.cluster
def test_two_heads_tell_once_of_no_workers_an_end_and_a_failure(machine, monkeypatch, tmp_path):
    monkeypatch.setattr(notices, "LOOK_SECONDS", 0)
    monkeypatch.setattr(notices, "PATIENCE_SECONDS", 0.1)
    machine.start_server()
    ledger = machine.ledger

    def submit(name):
        sweep_id = dispatch.new_id()
        dispatch.submit(
            ledger, sweep_id, read_sweep(TINY | {"name": name}), ResultStore(), math.inf
        )
        return sweep_id

    def complete(sweep_id):
        work(ledger, sweep_id)
        morning.finish(ledger, status.find(ledger, sweep_id), tmp_path)

    def heard(count):
        for notifier in notifiers:
            notifier.look()
        return len(received) >= count

    complete(submit("before any webhook"))
    with listening() as (url, received):
        notifiers = [notices.Notifier(ledger, Webhook.at(url)) for _ in range(2)]
        sound = submit("<!channel> @everyone")
        wait_for(lambda: heard(1))
        complete(sound)
        wait_for(lambda: heard(2))
        ledger.apply(failing := submit("failing"), "terminate", 0)
        complete(failing)
        wait_for(lambda: heard(3))
        notifiers.append(notices.Notifier(ledger, Webhook.at(url)))
        assert not heard(4)
    assert [(notice["event"], notice["id"]) for notice in received] == [
        ("no workers", sound),
        ("ended", sound),
        ("failed", failing),
    ]
    assert received[1]["name"] == "<!channel> @everyone"
    assert not any(mark in received[1]["text"] for mark in ("<!channel>", "@everyone"))
    assert "terminated" in received[2]["text"]
