"""Records that travel as tables give the same results, and the same files, as whole ones."""

import json
import pickle
from dataclasses import astuple, replace

import numpy as np
import pytest

from hvrp_client import summarise
from hvrp_client.analysis import convergence
from hvrp_client.design.config import read_sweep
from hvrp_client.formats.tables.writing import csv_bytes
from hvrp_client.results import run_table
from hvrp_client.results.reading import results_of
from hvrp_client.results.store import ResultStore
from hvrp_worker.cluster.chunks import Chunk
from hvrp_worker.cluster.messages import Record, pack, unpack
from hvrp_worker.runs.annealing import anneal
from tests.examples import PAPER, load

WORKER = '=1+1, "quoted"\nand on'


@pytest.fixture(scope="module")
def sweep():
    instances = [load(PAPER).with_changes(name="-a, b"), PAPER.with_stem("paper-as-stated")]
    grid = {"method": "swap", "iterations": 70, "temperature": [1, 20]}
    return read_sweep({"instances": instances, "seeds": 6, "grid": grid})


@pytest.fixture(scope="module")
def records(sweep):
    """In no order. One run has failed, one has a pool, and one is missing."""
    design, instances, found = sweep.design, list(sweep.instances.values()), []
    for cell in design.all_cells()[::-1]:
        outcome = anneal(
            instances[cell.instance], design.configurations[cell.configuration], cell.seed
        )
        found.append(replace(Record.of(design.run_id(cell), outcome), trace=""))
    found[3] = Record(found[3].run_id, error="@oops, it failed")
    found[5].pool = pack(b"[]")
    return found[1:]


def store_of(*chunks):
    store = ResultStore()
    for chunk in chunks:
        assert store.add(chunk.to_json().encode())
    return store


@pytest.fixture
def tabled(records):
    store = store_of(Chunk.of(WORKER, records[:11]), Chunk.of(WORKER, records[11:]))
    assert len(store.records.tables) == 2
    return store


def plain(run):
    return [value.tolist() if isinstance(value, np.ndarray) else value for value in astuple(run)]


def test_a_table_gives_back_its_records(records, tabled):
    assert dict(tabled.records) == {record.run_id: record for record in records}
    assert [tabled.records.pool(one.run_id) for one in records] == [one.pool for one in records]
    assert not tabled.add(Chunk.of("another", records).to_json().encode())


def test_tabled_runs_are_as_whole_ones_and_can_be_copied(sweep, records, tabled):
    whole = results_of(sweep, store_of(Chunk(worker=WORKER, records=records))).runs
    runs = results_of(sweep, tabled).runs
    for copies in (runs, pickle.loads(pickle.dumps(runs)), map(replace, runs)):
        assert list(map(plain, copies)) == list(map(plain, whole))


def test_runs_csv_is_what_the_csv_module_writes(sweep, tabled, monkeypatch):
    monkeypatch.setattr(run_table, "BLOCK_RUNS", 7)
    results = results_of(sweep, tabled)
    rows = results.rows()
    assert b"".join(run_table.runs_csv(results)) == csv_bytes(rows, list(rows[0]))


def test_a_mean_curve_does_not_depend_on_its_blocks(sweep, tabled, monkeypatch):
    results = results_of(sweep, tabled)
    expected = summarise(results).curves[1]["iteration"].by_instance
    monkeypatch.setattr(convergence, "BATCH", 4)
    assert summarise(results).curves[1]["iteration"].by_instance == pytest.approx(expected)


@pytest.mark.parametrize("column", ["lists", "figures", "improvements"])
def test_a_damaged_table_counts_as_missing(records, column, caplog):
    chunk = json.loads(Chunk.of(WORKER, records).to_json())
    chunk["table"][column] = pack(unpack(chunk["table"][column])[:-168])
    assert not ResultStore().add(json.dumps(chunk).encode())
    assert "count as missing" in caplog.text
