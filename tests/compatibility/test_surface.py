"""Programs, scripts and images written for hvrp 0.1 or 0.2 keep working."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.compatibility.surface import surface
from tests.examples import ROOT


@pytest.mark.cluster
def test_all_that_earlier_releases_offered_is_still_there(machine, monkeypatch):
    machine.start_server()
    machine.start_workers()
    monkeypatch.setenv("HVRP_BROKER_URL", machine.url)
    monkeypatch.chdir(machine.folder)
    old, new = json.loads(Path(__file__).with_name("surface-0.2.json").read_text()), surface()
    lost = {subject: {*items} - {*new.get(subject, ())} for subject, items in old.items()}
    assert {subject: items for subject, items in lost.items() if items} == {}


def test_the_first_releases_dockerfile_still_compiles_the_kernels():
    """The rest of its deploy/ runs the commands that tests/services/test_deploy.py runs."""
    touched = {path.name for path in ROOT.glob("hvrp_worker/anneal/*.py")}
    assert "compiling.py" in touched
    line = "from hvrp_worker.anneal.compiling import compile_kernels; compile_kernels()"
    subprocess.run([sys.executable, "-c", line], cwd=ROOT, check=True)
