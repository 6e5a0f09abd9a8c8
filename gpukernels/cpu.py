"""Run kernels on the CPU: SIMD lanes within a thread, and pieces of a batch across threads."""

import ctypes
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from episweep.errors import EpisweepError
from episweep.gpukernels.compiler import compiled_library, cpu_level, find_compiler
from episweep.gpukernels.program import ENTRY_POINT, Backend, Launch, Program, Table

# Long enough that lanes seldom idle at a piece's end, short enough that Ctrl-C is soon heard.
_PIECE_DRAWS = 1024
_ALIGNMENT = 256

_per_thread = threading.local()


def usable_cores() -> int:
    """The cores that this process may use, which a batch system may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _scratch_address(purpose: str, doubles: int) -> int:
    """Aligned memory that this thread keeps between calls; fresh pages would cost a fault each."""
    size, _, address = getattr(_per_thread, purpose, (-1, None, 0))
    if size < doubles:
        memory = np.zeros(doubles + _ALIGNMENT // 8)
        address = -(-memory.ctypes.data // _ALIGNMENT) * _ALIGNMENT
        setattr(_per_thread, purpose, (doubles, memory, address))
    return address


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or usable_cores()
        self.batch_draws = _PIECE_DRAWS * self.threads
        self.level = cpu_level()
        self.compiler = find_compiler()
        plural = "s" if self.threads > 1 else ""
        self.description = f"CPU, {self.level.name}, {self.threads} thread{plural}"
        self._functions: WeakKeyDictionary[Program, Callable[..., None]] = WeakKeyDictionary()
        self._pools: dict[int, ThreadPoolExecutor] = {}

    def run(self, launch: Launch) -> dict[str, Table]:
        program = launch.program
        function = self._function(program)
        lanes = self.compiler.lanes(self.level, program.vectors)
        results = launch.empty_results()
        places = {name: _place(table) for name, table in {**launch.inputs, **results}.items()}
        pieces = self.threads * -(-launch.draws // self.batch_draws)
        size = lanes * -(-launch.draws // (lanes * pieces)) if pieces else lanes

        def run_piece(begin: int) -> None:
            count = min(size, launch.draws - begin)
            rows = program.workspace + program.cpu_workspace
            arguments = [count, _scratch_address("workspace", rows * lanes)]
            arguments += [launch.integers[name] for name in program.integers]
            for name in (*program.inputs, *program.outputs):
                if name in launch.scratch:
                    columns = launch.columns[name]
                    arguments += [_scratch_address(name, count * columns), columns, 1]
                else:
                    address, draw_stride, column_stride = places[name]
                    arguments += [address + 8 * begin * draw_stride, draw_stride, column_stride]
            function(*arguments)

        self._spread(run_piece, range(0, launch.draws, size))
        return results

    def _spread(self, work: Callable[[int], None], starts: range) -> None:
        """Share the pieces out as threads come free. The calling thread works too."""
        waiting = iter(starts)

        def drain() -> None:
            for begin in waiting:
                work(begin)

        helpers = [self._pool().submit(drain) for _ in range(min(self.threads, len(starts)) - 1)]
        try:
            drain()
        finally:
            # Even after an interrupt, no thread may go on writing to arrays that are freed.
            for _ in waiting:
                pass
            for helper in helpers:
                if not helper.cancel():
                    helper.result()

    def _pool(self) -> ThreadPoolExecutor:
        process = os.getpid()  # a forked child has none of its parent's threads
        if process not in self._pools:
            self._pools[process] = ThreadPoolExecutor(self.threads - 1, "episweep-kernel")
        return self._pools[process]

    def _function(self, program: Program) -> Callable[..., None]:
        if program not in self._functions:
            function = self._library(program)[ENTRY_POINT]
            table: list[Any] = [ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64]
            function.argtypes = [
                *(ctypes.c_int64, ctypes.c_void_p),
                *[ctypes.c_int64] * len(program.integers),
                *table * (len(program.inputs) + len(program.outputs)),
            ]
            function.restype = None
            self._functions[program] = function
        return self._functions[program]

    def _library(self, program: Program) -> ctypes.CDLL:
        path = compiled_library(program, self.compiler, self.level)
        try:
            return ctypes.CDLL(str(path))
        except OSError:
            path.unlink(missing_ok=True)  # damaged in the cache, so build it afresh
        try:
            return ctypes.CDLL(str(compiled_library(program, self.compiler, self.level)))
        except OSError as error:
            raise EpisweepError(
                f"Cannot load the compiled kernel ({error}). If that disk forbids running "
                "programs, set EPISWEEP_CACHE to a folder on another."
            ) from None


def _place(table: Table) -> tuple[int, int, int]:
    """A table's address, and its strides in doubles."""
    draw_stride = table.strides[0] // 8 if len(table) > 1 else 0
    return table.ctypes.data, draw_stride, table.strides[1] // 8
