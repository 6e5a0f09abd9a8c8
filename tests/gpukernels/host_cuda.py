"""A stand-in for CuPy and a device, so that the real launch code runs without a GPU.

It compiles a kernel's CUDA branch for the host and calls it once for each thread of the grid. It is
stricter than CuPy: wrong argument types and host arrays, which CuPy would pass on, are errors here.
"""

import contextlib
import ctypes
import re
import weakref
from types import SimpleNamespace

import numpy as np

from episweep.gpukernels.backends import forget_backends
from episweep.gpukernels.compiler import compiled_library, cpu_level, find_compiler

SHIM = """
#define __device__
#define __global__
#define __forceinline__ inline
#define __noinline__ __attribute__((noinline))
struct Index { unsigned x; };
static Index blockIdx, blockDim, threadIdx;
static inline double __fma_rn(double a, double b, double c) { return __builtin_fma(a, b, c); }
static inline double __dsqrt_rn(double x) { return __builtin_sqrt(x); }
static inline long long __double_as_longlong(double x) { return __builtin_bit_cast(long long, x); }
static inline double __longlong_as_double(long long x) { return __builtin_bit_cast(double, x); }
"""
# Threads run last to first: on a device they have no order.
GRID = """
extern "C" void run_grid(unsigned blocks, unsigned threads, {signature}) {{
  blockDim.x = threads;
  for (blockIdx.x = blocks; blockIdx.x-- > 0;)
    for (threadIdx.x = threads; threadIdx.x-- > 0;) {name}({arguments});
}}
"""
GUARD = 64


class OutOfMemoryError(MemoryError):
    pass


class CUDADriverError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


class CompileException(Exception):
    pass


class DeviceArray:
    """Memory that only a kernel and `get` can reach, with guard cells on both sides."""

    def __init__(self, device, shape):
        size = int(np.prod(shape))
        if device.used + 8 * size > device.memory:
            device.refusals += 1
            raise OutOfMemoryError(8 * size)
        device.used += 8 * size
        device.pooled = max(device.pooled, device.used)
        weakref.finalize(self, device.release, 8 * size)
        self.shape = tuple(shape)
        self._guarded = np.full(size + 2 * GUARD, np.nan)
        self._guarded[:GUARD] = self._guarded[-GUARD:] = 12345.0
        self._cells = self._guarded[GUARD : GUARD + size].reshape(shape)

    def get(self):
        return self._cells.copy()

    def check_guards(self):
        assert (np.r_[self._guarded[:GUARD], self._guarded[-GUARD:]] == 12345.0).all()


class Kernel:
    def __init__(self, device, code, options, name):
        assert isinstance(options, tuple) and "--fmad=false" in options
        signature = re.search(rf"__global__ void {name}\((.*?)\)", code, re.S)[1]
        parameters = [each.strip().rpartition(" ") for each in signature.split(",")]
        self.device, self.types = device, [kind for kind, _, _ in parameters]
        arguments = ", ".join(parameter for _, _, parameter in parameters)
        defines = "".join(f"#define {each[2:]}\n" for each in options if each.startswith("-D"))
        grid = GRID.format(signature=signature, name=name, arguments=arguments)
        program = SimpleNamespace(name="host", source=defines + SHIM + code + grid, vectors=1)
        self.library = ctypes.CDLL(str(compiled_library(program, find_compiler(), cpu_level())))

    def __call__(self, grid, block, args):
        assert isinstance(args, tuple) and len(grid) == len(block) == 1
        assert 0 < grid[0] < 2**31 and 0 < block[0] <= 256  # 65,536 registers, 255 for a thread
        if self.device.pooled + self.device.stacks > self.device.memory:
            raise CUDADriverError(2)
        passed = []
        for kind, argument in zip(self.types, args, strict=True):
            assert type(argument) is {"long long": np.int64, "double*": DeviceArray}[kind]
            if kind == "long long":
                passed.append(ctypes.c_int64(argument))
            else:
                passed.append(ctypes.c_void_p(argument._cells.ctypes.data))
        self.library.run_grid(grid[0], block[0], *passed)
        for argument in args:
            if isinstance(argument, DeviceArray):
                argument.check_guards()
        self.device.launches.append(int(args[0]))


class Device:
    """`memory` is what can be allocated, and `reported_free` what the driver claims, if other.

    As in CuPy, freed arrays stay `pooled`, out of the driver's reach. A launch needs `stacks` more.
    """

    def __init__(self):
        self.memory, self.reported_free, self.used = 2**30, None, 0
        self.pooled, self.stacks = 0, 0
        self.count, self.refusals, self.launches = 1, 0, []

    def release(self, size):
        self.used -= size

    def empty_pool(self):
        self.pooled = self.used

    def asarray(self, host):
        assert host.dtype == np.float64 and host.flags.c_contiguous  # a kernel ignores strides
        array = DeviceArray(self, host.shape)
        array._cells[...] = host
        return array

    def empty(self, shape, dtype):
        assert dtype is np.float64
        return DeviceArray(self, shape)

    def as_module(self):
        space = SimpleNamespace
        runtime = space(
            getDeviceCount=lambda: self.count,
            getDevice=lambda: 0,
            getDeviceProperties=lambda _: {"name": b"host stand-in", "multiProcessorCount": 16},
            memGetInfo=lambda: (self.reported_free or self.memory - self.pooled, self.memory),
        )
        return space(
            asarray=self.asarray,
            empty=self.empty,
            ndarray=DeviceArray,
            RawModule=lambda code, options: space(
                get_function=lambda name: Kernel(self, code, options, name)
            ),
            get_default_memory_pool=lambda: space(
                free_bytes=lambda: self.pooled - self.used, free_all_blocks=self.empty_pool
            ),
            cuda=space(
                runtime=runtime,
                memory=space(OutOfMemoryError=OutOfMemoryError),
                compiler=space(CompileException=CompileException),
            ),
        )


@contextlib.contextmanager
def installed(monkeypatch):
    device = Device()
    # Only the back end sees it: xarray and zarr would take it for the real library.
    monkeypatch.setattr("episweep.gpukernels.cuda.import_module", lambda _: device.as_module())
    forget_backends()
    try:
        yield device
    finally:
        forget_backends()
