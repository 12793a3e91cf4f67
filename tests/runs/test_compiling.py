import subprocess

import pytest

from hvrp_worker.compiled import cache
from hvrp_worker.runs import ahead, compiling
from tests.cli.command import hvrp


@pytest.mark.parametrize("instance", compiling.instances_of_each_form())
def test_what_has_been_compiled_draws_no_notice(instance):
    compiling.compile_kernels(instance=instance)
    assert not compiling.needs_compiling(instance=instance)


def test_compiling_ahead_starts_a_process_for_each_part_that_is_missing(monkeypatch):
    started = []

    def run(command, env, **_):
        started.append((command[-1], env.get("NUMBA_CPU_NAME")))
        return subprocess.CompletedProcess(command, len(started) > 4, "", "Traceback\nMemoryError")

    monkeypatch.setattr(ahead.subprocess, "run", run)
    assert (hvrp("compile").exit_code, started) == (0, [])
    assert hvrp("compile", "--portable").exit_code == 0
    assert sorted(started) == [(job, cache.PORTABLE) for job in ("0", "1", "2", "swap")]
    failed = hvrp("compile", "--portable")
    assert (failed.exit_code, "compiled: MemoryError" in failed.stderr) == (1, True)
