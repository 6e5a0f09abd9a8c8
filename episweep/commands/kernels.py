"""`episweep kernels`: what each kernel needs of a GPU, or its C++ source."""

from dataclasses import asdict

from episweep.gpukernels.nvrtc import ARCHITECTURES, compile_for
from episweep.models.catalog import BUILT_IN, load_model
from episweep.solvers.inventory import programs_of
from episweep.terminal import print_json, print_lines, progress_bars, table

_HEADINGS = {
    "model": "model",
    "architecture": "target",
    "registers": "registers",
    "spilled_bytes": "spilled bytes",
    "kernel": "kernel",
}


def kernels(model: str | None, *, source: bool, as_json: bool) -> None:
    """Compile each kernel with NVRTC, which needs no device. `source` needs no NVRTC either."""
    programs = [
        ({"model": loaded.name, "kernel": label}, program)
        for loaded in map(load_model, [model] if model else BUILT_IN)
        for label, program in programs_of(loaded).items()
    ]
    if source and as_json:
        print_json([names | {"source": program.source} for names, program in programs])
    elif source:
        print_lines(f"// {': '.join(names.values())}\n{each.source}" for names, each in programs)
    else:
        rows: list[dict[str, object]] = []
        with progress_bars() as progress:
            for names, program in programs:
                for target in ARCHITECTURES:
                    progress("Compiling", len(rows), len(programs) * len(ARCHITECTURES))
                    used = asdict(compile_for(program, target))
                    rows.append({**names, "architecture": target, **used})
            progress("Compiling", len(rows), len(rows))
        _print(rows, as_json)


def _print(rows: list[dict[str, object]], as_json: bool) -> None:
    if as_json:
        print_json(rows)
    else:
        cells = [[str(row[key]) for key in _HEADINGS] for row in rows]
        print_lines(table([[*_HEADINGS.values()], *cells], indent=""))
