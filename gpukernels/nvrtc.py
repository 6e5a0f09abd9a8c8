"""Compile a program for a named GPU architecture. This needs NVRTC, but no driver or device."""

import re
from dataclasses import dataclass

from episweep.errors import EpisweepError
from episweep.gpukernels.cuda import NVRTC_OPTIONS
from episweep.gpukernels.program import Program

ARCHITECTURES = ("sm_80", "sm_90")


@dataclass(frozen=True)
class Resources:
    """What one CUDA thread of a kernel uses, as ptxas reports it."""

    registers: int
    spilled_bytes: int
    stack_bytes: int


def compile_for(program: Program, architecture: str) -> Resources:
    """Compile the program to machine code, and say what it needs."""
    try:
        from cupy_backends.cuda.libs import nvrtc

        handle = nvrtc.createProgram(program.source, f"{program.name}.cu", [], [])
    except (ImportError, RuntimeError) as error:
        raise EpisweepError(f"NVRTC is missing ({error}). Install episweep[cuda13].") from None
    options = [*NVRTC_OPTIONS, f"--gpu-architecture={architecture}", "--ptxas-options=-v", "-w"]
    try:
        nvrtc.compileProgram(handle, options)
        log = nvrtc.getProgramLog(handle)
    except nvrtc.NVRTCError:
        log = nvrtc.getProgramLog(handle)
        raise EpisweepError(f"NVRTC could not compile {program.name}:\n{log[:2000]}") from None
    finally:
        nvrtc.destroyProgram(handle)
    # Spills are given for each function, and the stack of the kernel includes theirs.
    registers, spills, stack = (
        [int(figure) for figure in re.findall(rf"(\d+) {what}", log)]
        for what in ("registers", "bytes spill stores", "bytes stack")
    )
    if not (registers and spills and stack):
        raise EpisweepError(f"NVRTC did not report what {program.name} uses:\n{log[:2000]}")
    return Resources(registers[0], sum(spills), max(stack))
