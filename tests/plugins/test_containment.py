"""An installed method runs in a process of its own, and its faults end only its run."""

from contextlib import closing

import pytest

from hvrp_worker.anneal.settings import settings_from
from hvrp_worker.plugins.contained import ContainedRun, Host, MethodError

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture
def begin(square):
    def begin(instance=square, iterations=5, **options):
        given = {"method": "unruly", "options": options, "iterations": iterations}
        return ContainedRun(host, instance, settings_from(given, ""), 0, None)

    with closing(Host()) as host:
        yield begin


def finished(run):
    while not run.advance(0.05):
        pass
    return run.outcome()


def test_each_fault_has_its_reason_and_the_next_run_is_sound(begin, monkeypatch, tmp_path):
    reasons = {
        "raises": r"raised ZeroDivisionError, in unruly.py, line \d+: division by zero",
        "exits": "raised SystemExit",
        "infeasible": "It offered 1, and the last broke a rule: A is not visited",
        "cheats": "changed the instance that it was given",
        "crashes": "crashed: its process died of the signal SIGSEGV",
    }
    for fault, reason in reasons.items():
        with pytest.raises(MethodError, match=f"The method unruly .*{reason}"):
            finished(begin(fault=fault))
    assert finished(begin(fault="killed once", mark=str(tmp_path / "mark"))).cost == 24
    monkeypatch.setenv("HVRP_STEP_SECONDS", "0.2")
    with pytest.raises(MethodError, match=r"hung: it took no step for 0\.2 s"):
        finished(begin(fault="hangs"))


def test_a_stop_ends_the_loop_of_a_method_that_sees_no_texts(
    begin, square, tmp_path, monkeypatch, capfd
):
    monkeypatch.setenv("HVRP_BROKER_URL", "redis://:secret@127.0.0.1:1")
    monkeypatch.setattr("hvrp_worker.plugins.contained.FAREWELL_SECONDS", 60)
    nodes = [node.with_changes(phone="555 0100") for node in square.nodes]
    run = begin(square.with_changes(nodes=nodes), 10**15, mark=str(tmp_path / "mark"))
    while run.best_cost > 24:
        run.advance(0.05)
    run.stop()
    assert (run.outcome().cost, run.outcome().stopped_by) == (24, "interrupt")
    assert (tmp_path / "mark").read_text() == "[{}, None]"
    assert capfd.readouterr().out == ""
