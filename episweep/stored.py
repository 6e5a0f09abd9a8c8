"""The experiment of a run folder, rebuilt for the processes that solve its blocks."""

from episweep.sweeps.experiment import Experiment
from episweep.sweeps.folder import RunFolder


def load_experiment(folder: RunFolder) -> Experiment:
    """The experiment that the folder's run.json records.

    This loads the model, which runs a user's model file, so only solving may call it: opening a
    run and reporting on it never do. A model file that has changed since raises InputError.
    """
    raise NotImplementedError
