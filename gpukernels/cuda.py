"""Run kernels on a CUDA device through CuPy, with one thread for each draw."""

import threading
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from episweep.errors import EpisweepError
from episweep.gpukernels.program import ENTRY_POINT, Backend, Launch, Program, Table

NVRTC_OPTIONS = ("--std=c++17", "--fmad=false", "-DEPISWEEP_CUDA")

# A thread needs up to 255 registers, and small blocks spread a small batch over more processors.
_BLOCK_THREADS = 64
_RESIDENT_THREADS = 256
_MEMORY_SHARE = 0.8
_OUT_OF_MEMORY = 2  # the status in both the driver's and the runtime's errors


class CudaUnavailableError(EpisweepError):
    """CuPy, the driver or a device is missing."""


def _working_cupy() -> Any:
    try:
        cupy = import_module("cupy")
    except ImportError as error:
        raise CudaUnavailableError(
            f"CuPy is not installed, or does not load ({str(error).strip().splitlines()[0]}). "
            "Install episweep[cuda13], or episweep[cuda12] for older drivers and cards."
        ) from None
    try:
        devices = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:  # CUDARuntimeError, or a CUDA library that was not found
        if "NoDevice" not in str(error):
            raise CudaUnavailableError(
                f"CuPy finds no NVIDIA driver that it can use ({error}). Check `nvidia-smi`; on a "
                "cluster, ask for a GPU node."
            ) from None
        devices = 0
    if not devices:
        raise CudaUnavailableError(
            "The NVIDIA driver shows no device. Check CUDA_VISIBLE_DEVICES; under SLURM, ask for "
            "one with `gpus = 1`."
        )
    return cupy


class CudaBackend(Backend):
    name = "cuda"
    threads = 1

    def __init__(self) -> None:
        self._cupy = _working_cupy()
        runtime = self._cupy.cuda.runtime
        try:
            properties = runtime.getDeviceProperties(runtime.getDevice())
        except RuntimeError as error:
            raise CudaUnavailableError(f"The CUDA device does not answer ({error}).") from None
        self.description = f"CUDA, {properties['name'].decode()}"
        self.batch_draws = 2 * properties["multiProcessorCount"] * _RESIDENT_THREADS
        self._kernels: WeakKeyDictionary[Program, Any] = WeakKeyDictionary()
        self._lock = threading.Lock()  # chunks are sized as if nobody else allocated meanwhile

    def run(self, launch: Launch) -> dict[str, Table]:
        results = launch.empty_results()
        try:
            with self._lock:
                self._run_in_chunks(launch, results)
        except (RuntimeError, OSError, self._cupy.cuda.compiler.CompileException) as error:
            raise EpisweepError(
                f"CUDA failed on the kernel {launch.program.name}: {error}\n"
                "`--backend cpu` gives the same results."
            ) from None
        return results

    def _run_in_chunks(self, launch: Launch, results: dict[str, Table]) -> None:
        size = self._draws_that_fit(launch)
        begin = 0
        while begin < launch.draws:
            rows = slice(begin, min(begin + size, launch.draws))
            try:
                self._run_chunk(self._kernel(launch.program), launch, rows, results)
                begin = rows.stop
                continue
            except self._cupy.cuda.memory.OutOfMemoryError:
                pass
            except RuntimeError as error:
                # Loading a kernel, and reserving its stacks at launch, bypass CuPy's pool.
                if getattr(error, "status", None) != _OUT_OF_MEMORY:
                    raise
            size = (rows.stop - begin) // 2
            # Only here, past the handler, are the failed chunk's arrays no longer referred to.
            self._cupy.get_default_memory_pool().free_all_blocks()
            if not size:
                raise EpisweepError(
                    "The GPU has too little free memory for even one draw. End other programs "
                    "that use it, or use `--backend cpu`."
                )

    def _kernel(self, program: Program) -> Any:
        if program not in self._kernels:
            module = self._cupy.RawModule(code=program.source, options=NVRTC_OPTIONS)
            self._kernels[program] = module.get_function(ENTRY_POINT)
        return self._kernels[program]

    def _draws_that_fit(self, launch: Launch) -> int:
        free, _ = self._cupy.cuda.runtime.memGetInfo()
        free += self._cupy.get_default_memory_pool().free_bytes()
        doubles = launch.program.workspace + sum(launch.columns.values())
        doubles += sum(table.shape[1] for table in launch.inputs.values())
        draws = int(_MEMORY_SHARE * free) // (8 * doubles)
        return draws - draws % _BLOCK_THREADS or max(draws, 1)

    def _run_chunk(
        self, kernel: Any, launch: Launch, rows: slice, results: dict[str, Table]
    ) -> None:
        """On the device a table is [column][draw], so that a warp touches adjacent addresses."""
        cupy, program, count = self._cupy, launch.program, rows.stop - rows.start
        on_device = {
            name: cupy.asarray(np.ascontiguousarray((table[rows] if len(table) > 1 else table).T))
            for name, table in launch.inputs.items()
        }
        for name in program.outputs:
            on_device[name] = cupy.empty((launch.columns[name], count), dtype=np.float64)
        # CuPy checks neither the number nor the types of arguments, and ignores strides.
        arguments = [np.int64(count), cupy.empty((program.workspace, count), dtype=np.float64)]
        arguments += [np.int64(launch.integers[name]) for name in program.integers]
        for name in (*program.inputs, *program.outputs):
            draws_held = on_device[name].shape[1]
            arguments += [on_device[name], np.int64(draws_held > 1), np.int64(draws_held)]
        kernel((-(-count // _BLOCK_THREADS),), (_BLOCK_THREADS,), tuple(arguments))
        for name, table in results.items():
            table[rows] = on_device[name].get().T  # waits for the kernel, and raises its errors
