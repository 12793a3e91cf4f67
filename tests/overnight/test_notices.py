import math

import pytest

from hvrp_client.design.config import read_sweep
from hvrp_client.overnight import morning, notices
from hvrp_client.results.store import ResultStore
from hvrp_client.services import webhook
from hvrp_client.services.webhook import Webhook
from hvrp_client.sweep import dispatch, status
from tests.cli.command import hvrp
from tests.cluster.harness import wait_for
from tests.overnight.listener import SECRET, listening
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
