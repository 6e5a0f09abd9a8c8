"""Compile a program for this CPU, once for each user."""

import contextlib
import hashlib
import importlib.util
import os
import platform
import shlex
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from episweep.errors import EpisweepError, InputError
from episweep.gpukernels.cache import cache_folder, unwritable
from episweep.gpukernels.program import Program

_FLAGS = (
    *("-std=c++17", "-O2", "-g0", "-shared", "-fPIC", "-fno-exceptions", "-fno-rtti"),
    *("-fno-math-errno", "-fno-strict-aliasing", "-fno-stack-protector", "-Wno-psabi"),
    "-ffp-contract=off",  # the tracer places every fused multiply-add
    "-nostdlib",  # else zig first spends seconds on building its runtime
    *(("-Wl,-undefined,dynamic_lookup",) if sys.platform == "darwin" else ()),
)


@dataclass(frozen=True)
class Level:
    """A set of vector instructions. Never the build machine's own: caches are shared by nodes."""

    name: str
    doubles: int
    needs: tuple[str, ...] = ()
    architecture: str = ""


_LEVELS = (
    Level("avx512", 8, ("AVX512F", "AVX512DQ", "AVX512BW", "AVX512VL", "AVX512CD"), "x86-64-v4"),
    Level("avx2", 4, ("AVX2", "FMA3"), "x86-64-v3"),
    Level("baseline", 2),
)


def cpu_level() -> Level:
    """The widest level that this process's CPU has, or the one that EPISWEEP_CPU names."""
    from numpy._core._multiarray_umath import __cpu_features__ as features

    usable = {lv.name: lv for lv in _LEVELS if all(features.get(need) for need in lv.needs)}
    wanted = os.environ.get("EPISWEEP_CPU") or next(iter(usable))
    if wanted not in usable:
        raise InputError(f"EPISWEEP_CPU is {wanted}, but this CPU offers {', '.join(usable)}.")
    return usable[wanted]


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    version: str

    @property
    def is_zig(self) -> bool:
        return self.version.startswith("zig")

    @property
    def is_clang(self) -> bool:
        return self.is_zig or "clang" in self.version

    def lanes(self, level: Level, vectors: int) -> int:
        """Draws in one `real`. GCC does a vector that is wider than a register lane by lane."""
        return level.doubles * (vectors if self.is_clang else 1)

    def flags(self, level: Level, vectors: int) -> list[str]:
        flags = [*_FLAGS, f"-DEPISWEEP_LANES={self.lanes(level, vectors)}"]
        if self.is_clang:  # our vectors are explicit, and its own only make compiling slow
            flags += ["-fno-vectorize", "-fno-slp-vectorize"]
        if self.is_zig:
            flags.append(f"-mcpu={level.architecture.replace('-', '_') or 'baseline'}")
        elif level.architecture:
            flags.append(f"-march={level.architecture}")
        if level.doubles == 8:
            flags.append("-mprefer-vector-width=512")  # or Clang silently halves the vectors
        return flags


def find_compiler() -> Compiler:
    """The compiler that EPISWEEP_CXX names, or else the one in the ziglang package."""
    return _compiler(os.environ.get("EPISWEEP_CXX", ""))


@cache
def _compiler(own: str) -> Compiler:
    if own:
        try:
            command = tuple(shlex.split(own))
            asked = subprocess.run(
                [*command, "--version"], capture_output=True, text=True, timeout=60, check=True
            )
        except (OSError, ValueError, subprocess.SubprocessError):
            raise InputError(
                f"EPISWEEP_CXX is {own!r}, which does not run. Name g++ or clang++, or unset it."
            ) from None
        return Compiler(command, asked.stdout.partition("\n")[0])
    package = importlib.util.find_spec("ziglang")
    if package is None or package.origin is None:
        raise EpisweepError(
            "No C++ compiler: run `pip install ziglang`, or set EPISWEEP_CXX to g++ or clang++."
        )
    from importlib.metadata import version

    return Compiler((str(Path(package.origin).with_name("zig")), "cc"), f"zig {version('ziglang')}")


def compiled_library(program: Program, compiler: Compiler, level: Level) -> Path:
    """The path of the program's shared library. Safe when many processes ask at once."""
    from filelock import FileLock

    flags = compiler.flags(level, program.vectors)
    facts = [program.source, *flags, compiler.version, platform.machine(), sys.platform]
    key = hashlib.sha256("\0".join(facts).encode()).hexdigest()[:24]
    folder = cache_folder("kernels")
    library = folder / f"{program.name}-{level.name}-{key}.so"
    if library.exists():
        return library
    # The rename below is what makes this safe. The lock only saves doing the work twice, so we go
    # on without it where the file system has none.
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(library.with_suffix(".lock"), timeout=_time_limit()))
        if not library.exists():
            try:
                with tempfile.TemporaryDirectory(dir=folder, prefix="building-") as scratch:
                    _build(program, compiler, flags, Path(scratch)).replace(library)
            except OSError as error:
                raise unwritable(folder, error) from None
    return library


def _time_limit() -> float:
    text = os.environ.get("EPISWEEP_COMPILE_SECONDS", "300")
    try:
        return float(text)
    except ValueError:
        raise InputError(f"EPISWEEP_COMPILE_SECONDS is {text!r}; give a number.") from None


def _build(program: Program, compiler: Compiler, flags: list[str], scratch: Path) -> Path:
    (scratch / "kernel.cpp").write_text(program.source, encoding="utf-8")
    zig_folders = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(scratch))
    process = subprocess.Popen(
        [*compiler.command, *flags, "kernel.cpp", "-o", "kernel.so"],
        cwd=scratch,
        env={**os.environ, **zig_folders},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,  # a compiler is several processes, and all of them must end
    )
    try:
        log, _ = process.communicate(timeout=_time_limit())
    except subprocess.TimeoutExpired:
        raise EpisweepError(
            f"Compiling {program.name} took over {_time_limit():g} s. Shorten the loops in the "
            "model's equations, or raise EPISWEEP_COMPILE_SECONDS."
        ) from None
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.communicate()
    if process.returncode:
        raise EpisweepError(f"{compiler.version} could not compile {program.name}:\n{log[:2000]}")
    library = scratch / "kernel.so"
    with library.open("rb") as written:
        os.fsync(written.fileno())  # a crash must not leave half a library under its final name
    return library
