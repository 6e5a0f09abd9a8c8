"""`episweep demo`: the whole job on three published figures, with no network and no files."""

import tomllib
from importlib import resources
from pathlib import Path

from episweep.commands.run import run_and_tell
from episweep.running.pipeline import Resources
from episweep.study.definition import Origin, define


def demo(*, out: Path | None, backend: str, threads: int | None, force: bool) -> None:
    keys = tomllib.loads(resources.files("episweep").joinpath("demo.toml").read_text("utf-8"))
    definition = define(keys, Origin("The demo", "demo", Path(), "episweep demo"))
    stages = [*definition.stages, "report"]
    run_and_tell(definition, stages, out, Resources(backend, threads), force)
