"""A kernel's text and signature, and the interface of the back ends that run it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]
"""Numbers with one row for each draw. An input with one row serves every draw."""

ENTRY_POINT = "episweep_kernel"


@cache
def header(package: str, name: str) -> str:
    """The text of a C++ file that ships in `package`."""
    return files(package).joinpath(name).read_text(encoding="utf-8")


@dataclass(frozen=True, eq=False)
class Program:
    """C++ that defines `run(const Job& job, index begin, index end, Rows workspace)`.

    `run` computes the draws from `begin` to `end`. A Job has a field for each name in `integers`
    and a Table for each name in `inputs` and `outputs`. `workspace` is the number of rows of
    scratch space; a CPU has `cpu_workspace` more. `vectors` is how many of a CPU's SIMD vectors are
    worked on side by side.
    """

    name: str
    body: str
    integers: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    workspace: int = 0
    cpu_workspace: int = 0
    vectors: int = 1

    @cached_property
    def source(self) -> str:
        """The whole translation unit, the same for every target."""
        tables = (*self.inputs, *self.outputs)
        fields = [f"  index {name};" for name in self.integers]
        fields += [f"  Table {name};" for name in tables]
        parameters = [f"long long {name}" for name in self.integers]
        parameters += [f"double* {t}, long long {t}_draw, long long {t}_column" for t in tables]
        values = [*self.integers, *(f"{{{t}, {t}_draw, {t}_column}}" for t in tables)]
        job = f"const episweep::Job job = {{{', '.join(values)}}};"
        signature = ",\n    ".join(["long long draws", "double* workspace", *parameters])
        prelude = [header(__package__, f"{name}.hpp") for name in ("real", "elementary", "memory")]
        return "\n".join(
            [
                "namespace episweep {",
                *prelude,
                "struct Job {",
                *fields,
                "};",
                self.body,
                "}  // namespace episweep",
                "#ifdef EPISWEEP_CUDA",
                f'extern "C" __global__ void {ENTRY_POINT}({signature}) {{',
                f"  {job}",
                "  const long long draw = blockIdx.x * (long long)blockDim.x + threadIdx.x;",
                "  if (draw >= draws) return;",
                "  episweep::run(job, draw, draw + 1, {workspace + draw, draws});",
                "}",
                "#else",
                f'extern "C" void {ENTRY_POINT}({signature}) {{',
                f"  {job}",
                "  episweep::run(job, 0, draws, (episweep::Rows)workspace);",
                "}",
                "#endif\n",
            ]
        )


@dataclass(frozen=True)
class Launch:
    """One call of a program. `columns` sizes each output; those in `scratch` are not returned."""

    program: Program
    draws: int
    integers: Mapping[str, int]
    inputs: Mapping[str, Table]
    columns: Mapping[str, int]
    scratch: tuple[str, ...] = ()

    def empty_results(self) -> dict[str, Table]:
        kept = [name for name in self.program.outputs if name not in self.scratch]
        return {name: np.empty((self.draws, self.columns[name])) for name in kept}


class Backend(ABC):
    """Where kernels run. A draw's result does not depend on how a batch is split."""

    name: str
    description: str
    threads: int
    batch_draws: int
    """How many draws in one call keep it busy."""

    @abstractmethod
    def run(self, launch: Launch) -> dict[str, Table]:
        """The output tables of a launch. The program is compiled first if need be."""
