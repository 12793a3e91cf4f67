"""How often a sweep's parts are drawn again."""

import pytest

from hvrp_client.dashboard.pacing import pause_after


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)


@pytest.mark.parametrize("seconds", [0, 0.01, 0.2, 0.45])
def test_an_ordinary_drawing_is_ready_for_every_second_request(seconds):
    assert 0.5 < pause_after(seconds, is_prompt=True) < 2 * 0.9


@pytest.mark.parametrize("seconds", [0.01, 0.2, 5])
def test_a_large_sweep_gives_its_drawings_under_a_hundredth_of_the_machine(seconds):
    assert seconds / pause_after(seconds, is_prompt=False) < 0.01 * 2


def test_no_drawing_fills_a_core():
    assert pause_after(5, is_prompt=True) > 2 * 5
