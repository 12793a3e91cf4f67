"""A method with every fault that one can have, and a way to install it without pip."""

import ctypes
import os
import signal
import sys
import time
from pathlib import Path

from hvrp_worker.problem.plan import Plan


def alone(instance):
    depot = instance.depot.id
    return Plan(tuple((depot, customer.id, depot) for customer in instance.customers))


def search(instance, run, *, fault="none", mark="", count=3, share=0.5):
    print("this must not get into a plan's JSON")
    if fault == "infeasible":
        return run.offer(Plan(alone(instance).rounds[1:]))
    if fault == "cheats":
        instance.coordinates[:] = 0
    run.offer(alone(instance))
    try:
        for _ in run:
            if fault == "raises":
                return 1 / 0
            if fault == "hangs":
                time.sleep(600)
            if fault == "crashes":
                ctypes.string_at(0)
            if fault == "exits":
                sys.exit(3)
            if fault == "killed once" and not Path(mark).exists():
                Path(mark).touch()
                os.kill(os.getpid(), signal.SIGKILL)
    finally:
        if fault == "none" and mark:
            Path(mark).write_text(
                repr([instance.nodes[1].texts, os.environ.get("HVRP_BROKER_URL")])
            )


def install(folder, version="1.0", name="unruly", source="tests.plugins.unruly:search"):
    (info := folder / f"{name}_package-{version}.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {name}-package\nVersion: {version}\n")
    (info / "entry_points.txt").write_text(f"[hvrp.methods]\n{name} = {source}\n")
    return folder
