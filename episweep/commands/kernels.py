"""`episweep kernels`: what each kernel needs of a GPU, or its C++ source."""

import json
from dataclasses import asdict

from episweep.gpukernels.nvrtc import ARCHITECTURES, compile_for
from episweep.models.catalog import BUILT_IN, load_model
from episweep.solvers.inventory import programs_of


def kernels(model: str | None, source: bool, as_json: bool) -> None:
    programs = {
        (name, label): program
        for name in ([model] if model else BUILT_IN)
        for label, program in programs_of(load_model(name)).items()
    }
    if source:
        for (name, label), program in programs.items():
            print(f"// {name!a}: {label}\n{program.source}")
        return
    rows = []
    if not as_json:
        print(f"{'model':12} {'kernel':52} {'target':6} {'registers':>9} {'spilled bytes':>13}")
    for (name, label), program in programs.items():
        for target in ARCHITECTURES:
            used = compile_for(program, target)
            rows.append({"model": name, "kernel": label, "architecture": target, **asdict(used)})
            if not as_json:
                line = f"{name:12} {label:52} {target:6} {used.registers:9} {used.spilled_bytes:13}"
                print(line, flush=True)
    if as_json:
        print(json.dumps(rows, indent=2))
