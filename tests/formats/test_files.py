import errno
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client.formats.files import safe_name, write_atomically
from hvrp_client.formats.tables.writing import csv_bytes
from hvrp_worker.problem.errors import HvrpError


def test_a_write_keeps_the_files_mode_and_the_links_to_it(tmp_path):
    path, link = tmp_path / "plan.json", tmp_path / "latest.json"
    write_atomically(path, b"old")
    path.chmod(0o600)
    link.symlink_to(path)
    write_atomically(link, "Café")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("Café".encode(), 0o600)
    assert sorted(tmp_path.iterdir()) == [link, path]


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(HvrpError, match=r"plan\.json: .*No space left"):
        write_atomically(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("name", ["hybrid-100-1", "Café Nord", "X-n101-k25.v2", "東京"])
def test_ordinary_names_stay(name):
    assert safe_name(name) == name


def test_changed_names_stay_distinct():
    names = ["a/b", "a\\b", "a_b", "..", ".", "", "NUL", "x" * 300, "x" * 301]
    assert len(set(map(safe_name, names))) == len(names)
    assert safe_name("NUL").startswith("_NUL")


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("./\\\0\n\x1b -:a東\ud800", max_size=200))
def test_any_name_becomes_one_visible_component(text):
    name = safe_name(text)
    assert name.isprintable() and not set(name) & set("/\\:")
    assert name[0] not in ".- " and len(name.encode()) < 140


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    rows = [{"a": "=1+1", "b": -2.5, "c": None}, {"a": 'Café, "N"', "b": np.float64(3), "c": " @x"}]
    expected = '\ufeffa,b,c\r\n\'=1+1,-2.5,\r\n"Café, ""N""",3.0,\' @x\r\n'
    assert csv_bytes(rows, ["a", "b", "c"]) == expected.encode()
