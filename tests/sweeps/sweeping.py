"""Running the sweep stage in tests, and comparing cubes byte for byte."""

from episweep.solvers import Uniform, select_backend
from episweep.sweeps.experiment import Experiment, Policy
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.section import SweepSection
from episweep.sweeps.stage import finish_sweep, prepare_sweep, run_blocks
from tests.sweeps.toy_models import Decay

RANGES = {"rate": Uniform(0.05, 0.3), "start": Uniform(1, 2)}
POLICIES = {"none": {}, "fast": {"rate": 0.5}}


def experiment_of(model=Decay, varied=RANGES, policies=POLICIES, **rest):
    policies = {name: Policy(overrides) for name, overrides in policies.items()}
    return Experiment(
        model=model, calendar=model.calendar, varied=varied, policies=policies, **rest
    )


def cpu(threads=1):
    return select_backend("cpu", threads)


def prepared(path, experiment=None, *, posterior_draws=None, **keys):
    folder, section = RunFolder(path), SweepSection(**keys)
    experiment = experiment or experiment_of()
    prepare_sweep(folder, experiment, section, posterior_draws=posterior_draws, base=path.parent)
    return folder


def swept(path, experiment=None, *, backend=None, **keys):
    experiment = experiment or experiment_of()
    folder = prepared(path, experiment, **keys)
    run_blocks(folder, experiment, None, backend or cpu())
    return folder


def finished(path, experiment=None, *, posterior_draws=None, **keys):
    experiment = experiment or experiment_of()
    folder = swept(path, experiment, posterior_draws=posterior_draws, **keys)
    finish_sweep(folder, experiment, SweepSection(**keys), cpu())
    return folder


def cube_bytes(run):
    """Every file of a run's cube, metadata included."""
    cube = getattr(run, "path", run) / "cube.zarr"
    files = {str(file.relative_to(cube)): file for file in cube.rglob("*") if file.is_file()}
    assert "status/c.0.0" in files
    return {name: file.read_bytes() for name, file in files.items()}
