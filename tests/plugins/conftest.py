import pytest

from hvrp_client import instance_from_arrays
from tests.plugins.unruly import install


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(install(tmp_path / "site"))


@pytest.fixture
def square():
    """Serving each customer alone costs 24, and the best plan 14."""
    return instance_from_arrays(
        ids=["D", "A", "B", "C"],
        kinds=["depot", "customer", "customer", "customer"],
        coordinates=[(0, 0), (3, 0), (3, 4), (0, 4)],
    )
