import numpy as np
import pytest
from numpy.testing import assert_array_equal

from episweep.errors import EpisweepError, InputError
from episweep.gpukernels.backends import backend_checks, forget_backends, select_backend
from tests.gpukernels.evaluating import evaluate, graphs
from tests.gpukernels.host_cuda import CUDADriverError, Kernel

FUNCTIONS = graphs([lambda x, y: np.exp(x) * y + 1, lambda x, y: np.log(x) / y])
X, BYTES_A_DRAW = np.linspace(-800, 800, 1000), 4 * 8


def test_the_launch_code_gives_the_cpus_bits(cuda):
    assert_array_equal(evaluate(FUNCTIONS, X, 3, cuda), evaluate(FUNCTIONS, X, 3))


def test_chunks_are_sized_by_free_memory(host_cuda):
    backend = select_backend("cuda")
    host_cuda.memory, host_cuda.launches = 400 * BYTES_A_DRAW, []
    assert_array_equal(evaluate(FUNCTIONS, X, 3, backend), evaluate(FUNCTIONS, X, 3))
    assert host_cuda.launches == [320, 320, 320, 40] and host_cuda.refusals == 0


def test_a_chunk_is_halved_when_memory_runs_out(host_cuda):
    backend = select_backend("cuda")
    host_cuda.memory, host_cuda.reported_free, host_cuda.launches = 300 * BYTES_A_DRAW, 2**30, []
    assert_array_equal(evaluate(FUNCTIONS, X, 3, backend), evaluate(FUNCTIONS, X, 3))
    assert host_cuda.launches == [250] * 4 and host_cuda.used == 0


def test_a_chunk_is_halved_when_the_driver_has_no_room_for_the_stacks(host_cuda):
    backend = select_backend("cuda")
    host_cuda.memory, host_cuda.launches = 400 * BYTES_A_DRAW, []
    host_cuda.stacks = host_cuda.memory // 2
    assert_array_equal(evaluate(FUNCTIONS, X, 3, backend), evaluate(FUNCTIONS, X, 3))
    assert host_cuda.launches == [160] * 6 + [40]


@pytest.mark.parametrize("failure", [CUDADriverError(700), OSError("Disk quota exceeded")])
def test_other_failures_are_reported_and_auto_takes_the_cpu(host_cuda, monkeypatch, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr(Kernel, "__init__", fail)
    assert select_backend("auto").name == "cpu"
    with pytest.raises(EpisweepError, match=str(failure)):
        select_backend("cuda")


def test_no_room_for_one_draw_is_a_clear_error(host_cuda):
    backend = select_backend("cuda")
    host_cuda.memory = 8
    with pytest.raises(EpisweepError, match="too little free memory"):
        evaluate(FUNCTIONS, X, 3, backend)


def test_auto_takes_cuda_only_when_there_is_a_device(host_cuda):
    assert select_backend("auto").description == "CUDA, host stand-in"
    assert [check.works for check in backend_checks()] == [True, True]
    host_cuda.count = 0
    forget_backends()
    assert select_backend("auto").name == "cpu"
    with pytest.raises(EpisweepError, match=r"no device.*CUDA_VISIBLE_DEVICES"):
        select_backend("cuda")


def test_missing_cupy_names_the_extra(host_cuda, monkeypatch):
    monkeypatch.setattr("episweep.gpukernels.cuda.import_module", lambda _: __import__("absent"))
    with pytest.raises(EpisweepError, match=r"episweep\[cuda13\]"):
        select_backend("cuda")


def test_real_cupy_without_a_driver_is_explained():
    if pytest.importorskip("cupy").cuda.is_available():
        pytest.skip("this machine has a CUDA device")
    with pytest.raises(EpisweepError, match="driver"):
        select_backend("cuda")


def test_all_that_the_stand_in_offers_exists_in_cupy(host_cuda):
    def compare(stand_in, real):
        for name, value in vars(stand_in).items():
            assert hasattr(real, name), name
            if type(value).__name__ == "SimpleNamespace":
                compare(value, getattr(real, name))

    cupy = pytest.importorskip("cupy")
    compare(host_cuda.as_module(), cupy)
    compare(host_cuda.as_module().get_default_memory_pool(), cupy.cuda.MemoryPool)


@pytest.mark.parametrize(("name", "threads"), [("gpu", None), ("cpu", 0), ("cpu", 1.5)])
def test_a_wrong_backend_or_thread_count_is_bad_input(name, threads):
    with pytest.raises(InputError):
        select_backend(name, threads)
