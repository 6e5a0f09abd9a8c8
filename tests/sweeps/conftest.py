import pytest

from tests.sweeps.processes import sweep_here, write_study
from tests.sweeps.sweeping import cube_bytes


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path)


@pytest.fixture(scope="session")
def unbroken_run(tmp_path_factory):
    """The study, swept by threads with nothing going wrong."""
    folder = tmp_path_factory.mktemp("unbroken")
    return sweep_here(write_study(folder), folder / "run").path


@pytest.fixture(scope="session")
def unbroken_cube(unbroken_run):
    return cube_bytes(unbroken_run)
