import os

import pytest

from tests.shared import ROOT

# Kernels compiled by tests stay out of the user's own cache, and test processes share the cores.
os.environ.setdefault("EPISWEEP_CACHE", str(ROOT / ".pytest_cache" / "episweep"))
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture
def host_cuda(monkeypatch):
    """Gives the CUDA back end a stand-in for CuPy, which runs its kernels on this CPU."""
    from tests.gpukernels.host_cuda import installed

    with installed(monkeypatch) as device:
        yield device


@pytest.fixture(params=["host", pytest.param("device", marks=pytest.mark.gpu)])
def cuda(request):
    """The CUDA back end: on the stand-in, and on a real device where there is one."""
    from episweep.errors import EpisweepError
    from episweep.solvers import select_backend

    if request.param == "host":
        request.getfixturevalue("host_cuda")
        return select_backend("cuda")
    try:
        return select_backend("cuda")
    except EpisweepError as error:
        pytest.skip(str(error).partition("(")[0])
