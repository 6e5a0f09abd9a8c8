"""Choose a back end, and check which ones work."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from episweep.errors import EpisweepError, InputError
from episweep.gpukernels.cpu import CpuBackend
from episweep.gpukernels.cuda import CudaBackend
from episweep.gpukernels.program import Backend, Launch, Program

_NAMES = ("auto", "cpu", "cuda")
_PROBE = Program(
    "probe",
    """DEVICE void run(const Job& job, index begin, index end, Rows) {
  for (index first = begin; first < end; first += LANES) {
    const Draws draws = draws_from(first, end);
    store(job.roots, draws, 0, sqrt(load(job.squares, draws, 0)));
  }
}""",
    integers=(),
    inputs=("squares",),
    outputs=("roots",),
)


def select_backend(name: str = "auto", threads: int | None = None) -> Backend:
    """The back end of that name; "auto" is CUDA if a kernel runs there, and else the CPU."""
    if name not in _NAMES:
        raise InputError(f"There is no backend {name!r}. Choose from {', '.join(_NAMES)}.")
    if threads is not None and not (isinstance(threads, int | np.integer) and threads > 0):
        raise InputError(f"threads is {threads!r}; give a whole number, at least 1.")
    if name != "cpu":
        cuda = _cuda_or_reason()
        if isinstance(cuda, Backend):
            return cuda
        if name == "cuda":
            raise EpisweepError(f"The cuda backend cannot run here. {cuda}")
    return _cpu(threads)


_cpu = cache(CpuBackend)


@cache
def _cuda_or_reason() -> Backend | str:
    try:
        return _probed(CudaBackend())
    except EpisweepError as error:
        return str(error)


def forget_backends() -> None:
    """Look for devices and compilers afresh on the next call."""
    _cpu.cache_clear()
    _cuda_or_reason.cache_clear()


def _probed(backend: Backend) -> Backend:
    squares = np.array([[4.0], [9.0], [16.0]])
    roots = backend.run(Launch(_PROBE, 3, {}, {"squares": squares}, {"roots": 1}))["roots"]
    if not np.array_equal(roots * roots, squares):
        raise EpisweepError(f"A test kernel gave wrong numbers on {backend.description}.")
    return backend


class BackendCheck(NamedTuple):
    name: str
    works: bool
    detail: str


def backend_checks() -> list[BackendCheck]:
    """For each back end, whether a small kernel compiles and runs, and on what or why not."""

    def check(name: str, make: Callable[[], Backend]) -> BackendCheck:
        try:
            backend = _probed(make())
        except EpisweepError as error:
            return BackendCheck(name, False, str(error))
        compiler = f", {backend.compiler.version}" if isinstance(backend, CpuBackend) else ""
        return BackendCheck(name, True, backend.description + compiler)

    return [check("cpu", CpuBackend), check("cuda", CudaBackend)]
