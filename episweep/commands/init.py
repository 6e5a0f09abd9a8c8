"""`episweep init`: write a commented study that runs as it is."""

import json
import os
import shlex
from importlib import resources
from pathlib import Path

from episweep.errors import InputError
from episweep.models.catalog import BUILT_IN, load_model
from episweep.sweeps.files import atomic_write
from episweep.terminal import print_lines

_OWN_MODEL = """\
model = {path}

[set]  # fixed values; `episweep models {model}` lists them all

[vary]  # what is uncertain: "plausible", or a distribution such as {{ uniform = [low, high] }}
{varied}
[policies]  # named overrides; every draw is solved under each, and the first is the baseline
baseline = {{}}

[sweep]
draws = 1024
"""


def init(model: str, *, out: Path | None, force: bool) -> None:
    path = out or Path(f"{Path(model).stem}.toml")
    if path.is_dir():
        path /= f"{Path(model).stem}.toml"
    text = _starter(model) if model in BUILT_IN else _starter_of_file(model, path.parent)
    if path.exists() and not force:
        raise InputError(
            f"{path} exists. Choose another file with --out, or --force to replace it."
        )
    atomic_write(path, text)
    print_lines([f"Wrote {path}. Run it with: episweep run {shlex.quote(str(path))}"])


def _starter(model: str) -> str:
    return resources.files(f"episweep.models.{model}").joinpath("starter.toml").read_text("utf-8")


def _starter_of_file(model: str, study_folder: Path) -> str:
    parameters = load_model(model).parameters
    varied = [name for name, declared in parameters.items() if declared.plausible]
    path = Path(os.path.relpath(Path(model).expanduser(), study_folder)).as_posix()
    return _OWN_MODEL.format(
        path=json.dumps(path, ensure_ascii=False),
        model=Path(model).name,
        varied="".join(f'{name} = "plausible"\n' for name in varied),
    )
