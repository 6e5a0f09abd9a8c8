"""The `episweep` command: every command's options. Each body is in commands/, and loads on use."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from episweep.exits import exiting_cleanly

# Plain help, because rich alone takes longer to load than all the rest of --help.
app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_MODEL = "A built-in model, or a .py file that defines one."
Model = Annotated[str, Argument(metavar="MODEL", help=_MODEL)]
AnyModel = Annotated[str | None, Argument(metavar="MODEL", help=_MODEL, show_default=False)]
StudyFile = Annotated[Path, Argument(metavar="STUDY.toml", help="The study file.")]
Run = Annotated[Path, Argument(metavar="RUN", help="A run folder.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The run folder; else runs/<study>.")]
Backend = Annotated[str, Option(metavar="cpu|cuda|auto", help="auto takes CUDA if it works.")]
Threads = Annotated[int | None, Option(metavar="N", help="CPU threads; else one for each core.")]
Workers = Annotated[int | None, Option(metavar="N", help="Sweep on N local Dask workers.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Sweep on a Dask cluster.")]
Force = Annotated[bool, Option("--force", help="Redo the stages that a changed study outdates.")]
DryRun = Annotated[bool, Option("--dry-run", help="Check and estimate, but do not run.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, in which NaN is null.")]


def _call(command: str, *arguments: Any, **options: Any) -> None:
    with exiting_cleanly():
        from episweep.terminal import showing_notes

        home = "episweep.worker" if command == "work" else f"episweep.commands.{command}"
        body = getattr(import_module(home), command)
        with showing_notes():
            body(*arguments, **options)


def _print_version(asked: bool) -> None:
    if asked:
        print("episweep", import_module("episweep").__version__)
        raise typer.Exit


@app.callback()
def episweep(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Batch sweeps and calibration for epidemic-economy models. Start with: episweep demo"""


@app.command()
def demo(
    out: Out = None, backend: Backend = "auto", threads: Threads = None, force: Force = False
) -> None:
    """Fit, sweep and report on three published figures."""
    _call("demo", out=out, backend=backend, threads=threads, force=force)


@app.command()
def init(
    model: Model,
    out: Annotated[Path | None, Option(metavar="FILE", help="Else MODEL.toml.")] = None,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented study file that runs as it is."""
    _call("init", model, out=out, force=force)


@app.command()
def models(model: AnyModel = None, as_json: AsJson = False) -> None:
    """List the models, or one's parameters, presets and outputs."""
    _call("models", model, as_json=as_json)


@app.command()
def solve(
    model: Model,
    preset: Annotated[str | None, Option(metavar="NAME", help="Else the model's first.")] = None,
    values: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A value; may be repeated.")
    ] = None,
    backend: Backend = "auto",
    as_json: AsJson = False,
) -> None:
    """Solve a model once and print its outcomes."""
    _call("solve", model, preset=preset, assignments=values or [], backend=backend, as_json=as_json)


def _text(metavar: str, words: str) -> Any:
    return Option(metavar=metavar, help=words)


@app.command()
def data(
    source: Annotated[str, Argument(metavar="FILE|nyt|italy", help="A death series.")],
    region: Annotated[str | None, _text("NAME", 'Such as Veneto or "Orange, Florida".')] = None,
    separator: Annotated[str | None, _text("CHAR", "One character, or tab or space.")] = None,
    encoding: Annotated[str | None, _text("NAME", "Such as utf-8, utf-16 or cp1252.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
    header_line: Annotated[int | None, _text("N", "The line that names the columns.")] = None,
    date_column: Annotated[str | None, _text("NAME", "The column of dates.")] = None,
    deaths_column: Annotated[str | None, _text("NAME", "The column of deaths.")] = None,
    region_column: Annotated[str | None, _text("NAME", "The column of areas.")] = None,
    date_order: Annotated[str | None, _text("dmy|mdy|ymd", "How to read 01/04/20.")] = None,
    date_marks: Annotated[str | None, _text("start|end", "Which day dates a weekly row.")] = None,
    counts: Annotated[str | None, _text("KIND", "cumulative, daily or weekly.")] = None,
    as_json: AsJson = False,
) -> None:
    """Read a death series, and show the guesses and oddities."""
    _call("data", **locals())


def _stage_command(name: str) -> Callable[..., None]:
    def command(
        study: StudyFile,
        out: Out = None,
        backend: Backend = "auto",
        threads: Threads = None,
        workers: Workers = None,
        scheduler: Scheduler = None,
        dry_run: DryRun = False,
        force: Force = False,
    ) -> None:
        resources = dict(backend=backend, threads=threads, workers=workers, scheduler=scheduler)
        _call("run", name, study, out=out, dry_run=dry_run, force=force, **resources)

    return command


for _name, _help in {
    "run": "Do every stage of a study, then the report. Run it again to resume.",
    "calibrate": "Fit a study's model to its data, and sample the posterior.",
    "sweep": "Solve every draw of a study under every policy.",
    "optimize": "Find the policy that is best across a study's draws.",
}.items():
    app.command(_name, help=_help)(_stage_command(_name))


@app.command()
def submit(
    study: StudyFile,
    out: Out = None,
    backend: Backend = "auto",
    dry_run: Annotated[bool, Option("--dry-run", help="Only write the scripts.")] = False,
    force: Force = False,
) -> None:
    """Do the work of run as SLURM jobs. Submit again to run only what is missing."""
    _call("submit", study, out=out, backend=backend, dry_run=dry_run, force=force)


@app.command()
def status(
    run: Run,
    quick: Annotated[bool, Option("--quick", help="Do not read the cube for damage.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a run's done, failed and missing work, and its jobs."""
    _call("status", run, quick=quick, as_json=as_json)


@app.command()
def cancel(run: Run) -> None:
    """Cancel a run's SLURM jobs. What they finished is kept."""
    _call("cancel", run)


@app.command()
def report(run: Run) -> None:
    """Write a run's report from its stored results."""
    _call("report", run)


@app.command()
def export(
    run: Run, file: Annotated[Path, Argument(metavar="FILE", help="A .csv or .parquet file.")]
) -> None:
    """Write a run's parameters and outcomes as a table."""
    _call("export", run, file)


@app.command()
def compare(
    runs: Annotated[list[Path], Argument(metavar="RUN", help="Two or more run folders.")],
    out: Annotated[Path, Option(metavar="FILE", help="The page to write.")] = Path("compare.html"),
) -> None:
    """Set models that were fitted to the same series side by side."""
    _call("compare", runs, out=out)


@app.command()
def replicate(model: AnyModel = None, as_json: AsJson = False) -> None:
    """Print the papers' published numbers beside ours."""
    _call("replicate", model, as_json=as_json)


@app.command()
def doctor(as_json: AsJson = False) -> None:
    """Show which backends work here, and why the others do not."""
    _call("doctor", as_json=as_json)


@app.command()
def kernels(
    model: AnyModel = None,
    source: Annotated[bool, Option("--source", help="Print the generated C++.")] = False,
    as_json: AsJson = False,
) -> None:
    """List each CUDA kernel's registers and spills."""
    _call("kernels", model, source=source, as_json=as_json)


@app.command(hidden=True)
def work(
    run: Run,
    task: int | None = None,
    tasks: int | None = None,
    step: str | None = None,
    backend: Backend = "auto",
    threads: Threads = None,
    max_restarts: int = 0,
) -> None:
    """What the SLURM jobs of submit run: a share of the blocks, or the step before or after."""
    _call("work", **locals())


def main() -> None:
    app(prog_name="episweep")
