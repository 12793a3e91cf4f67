"""Instances in the ledger, and those that this process keeps ready for its next runs."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from pydantic import TypeAdapter
from redis import RedisError

from hvrp_worker.anneal.settings import Method
from hvrp_worker.cluster.lease import Lease
from hvrp_worker.cluster.ledger.blobs import BlobStore
from hvrp_worker.cluster.ledger.keys import COMPILING, COMPILING_SECONDS
from hvrp_worker.cluster.messages import start_digest
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.plugins.contained import Host
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.runs import compiling
from hvrp_worker.scenarios import JOINT, Scenario

NODES_KEPT = 1500
INSTANCES_KEPT = 4
_PLAN = TypeAdapter(Plan)

log = logging.getLogger(__name__)
_instances: dict[str, Instance] = {}
_day: dict[str, Instance] = {}
"""Of a study, whose scenarios follow each other."""
_starts: dict[str, Plan] = {}
_prepared: dict[str, Prepared] = {}
_compiled: set[tuple[str, Method]] = set()


def stored_instance(redis: Any, key: str, digest: str) -> Instance:
    """Raises `InputError` unless the hash at `key` holds that very instance."""
    day, is_study, digest = digest.rpartition(JOINT)
    text = BlobStore(redis, key).get(redis.hget(key, digest) or b"")
    if is_study:
        scenario = validated(Scenario.model_validate_json, text, "The scenario in Redis")
        if scenario.digest != digest:
            raise InputError("The scenario in Redis is not the one that its sweep names.")
        if day not in _day:
            _day.clear()
            _day[day] = stored_instance(redis, key, day)
        return scenario.on(_day[day])
    instance = validated(Instance.model_validate_json, text, "The instance in Redis")
    if instance.digest != digest:
        raise InputError("The instance in Redis is not the one that its sweep names.")
    return instance


def instance_for(lease: Lease, digest: str) -> Instance:
    """Raises `Interrupted` if the task must end before Redis answers."""
    if digest not in _instances:
        key = lease.ledger.key(lease.ticket.sweep, "instances")
        instance = lease.patiently(lambda: stored_instance(lease.ledger.redis, key, digest))
        nodes = sum(len(kept.nodes) for kept in (instance, *_instances.values()))
        if nodes > NODES_KEPT or len(_instances) >= INSTANCES_KEPT:
            for kept in (_instances, _prepared, _compiled):
                kept.clear()
        _instances[digest] = instance.without_texts()
    return _instances[digest]


def start_for(lease: Lease, digest: str | None) -> Plan | None:
    """A start plan is stored beside the instances. Raises `InputError` or `Interrupted`."""
    if digest and digest not in _starts:
        redis, key = lease.ledger.redis, lease.ledger.key(lease.ticket.sweep, "instances")
        text = lease.patiently(lambda: BlobStore(redis, key).get(redis.hget(key, digest) or b""))
        plan = validated(_PLAN.validate_json, text, "The start plan in Redis")
        if start_digest(plan) != digest:
            raise InputError("The start plan in Redis is not the one that its sweep names.")
        if len(_starts) >= INSTANCES_KEPT:
            _starts.clear()
        _starts[digest] = plan
    return _starts[digest] if digest else None


@cache
def host_for(_need: str) -> Host:
    """Each method has its own, so that none meets what another has left behind."""
    return Host()


def prepared_for(lease: Lease, digest: str, method: Method) -> Prepared:
    instance = instance_for(lease, digest)
    compile_for(lease, digest, instance, method)
    if digest not in _prepared:
        _prepared[digest] = Prepared(instance)
    return _prepared[digest]


def compile_for(lease: Lease, digest: str, instance: Instance, method: Method) -> None:
    """Some rules have kernels of their own. Meanwhile the task reports, and obeys its orders.

    `instance` is the one with that digest, or a part of it.
    """
    if (digest, method) in _compiled:
        return
    if compiling.needs_compiling([method], instance):
        log.info(compiling.NOTICE)
        _compile_beside(lease, lambda: compiling.compile_kernels([method], instance))
    _compiled.add((digest, method))


def _compile_beside(lease: Lease, work: Callable[[], None]) -> None:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    mark = lease.ledger.key(lease.ticket.sweep, COMPILING)
    while thread.is_alive():
        with suppress(RedisError):  # It is only for show, and the report below meets the fault.
            lease.ledger.redis.set(mark, 1, ex=COMPILING_SECONDS)
        lease.keep_in_touch()
        thread.join(0.2)
