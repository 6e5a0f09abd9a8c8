import pytest

from tests.slurm.local_cluster import running_cluster, why_unavailable
from tests.sweeps.conftest import unbroken_cube, unbroken_run  # noqa: F401


@pytest.fixture(scope="module")
def cluster():
    if reason := why_unavailable():
        pytest.skip(reason)
    with running_cluster() as configuration:
        yield configuration


@pytest.fixture
def slurm(cluster, monkeypatch, tmp_path):
    """Point SLURM's commands at the tests' own cluster."""
    monkeypatch.setenv("SLURM_CONF", str(cluster))
    monkeypatch.chdir(tmp_path)
