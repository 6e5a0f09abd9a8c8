"""From an experiment and a `[sweep]` section to a plan, with every problem found on the way."""

import dataclasses
import difflib
import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from episweep.errors import InputError, raise_problems, suggest
from episweep.solvers import Description, value_problems
from episweep.solvers.distributions import Floats
from episweep.sweeps.designs import grid_levels
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.files import as_json
from episweep.sweeps.plan import Plan
from episweep.sweeps.section import MAX_DRAWS, SweepSection
from episweep.sweeps.sizing import choose_block_draws, work_per_draw
from episweep.sweeps.tables.numbers import read_number_table

DEFAULT_SERIES = ("deaths", "infected", "output")
_RESERVED = ("draw", "policy", "time", "date", "status", "iterations", "residual", "design")


def plan_sweep(
    experiment: Experiment,
    section: SweepSection,
    calibrated: bool,
    posterior_draws: Mapping[str, Floats] | None,
    required_outputs: Iterable[str],
    base: Path,
) -> tuple[Plan, dict[str, Floats]]:
    """The plan, and the draws that a table or the posterior gives, if they are at hand."""
    design = _design(section, calibrated)
    if section.design_file:
        given = _table_of_draws(base / Path(section.design_file).expanduser(), experiment, section)
    else:
        given = {name: np.asarray(each, float) for name, each in (posterior_draws or {}).items()}
        given = {name: given[name] for name in experiment.varied if name in given}
    parameters = list({**experiment.varied, **given})
    descriptions = {policy: experiment.describe(policy) for policy in experiment.policies}
    taken = [*parameters, *experiment.derived]
    if clash := next((name for name in taken if name in _RESERVED), None):
        raise InputError(f"the cube has its own {clash}; give what is drawn another name.")
    plan = Plan(
        design=design,
        seed=experiment.seed,
        draws=len(next(iter(given.values()))) if given else _count(design, experiment, section),
        block_draws=1,
        parameters=parameters,
        derived=list(experiment.derived),
        given=parameters if design == "posterior" else list(given),
        given_hash=_hash(*(each.tobytes() for each in given.values())) if given else None,
        policies=list(experiment.policies),
        iterated=any(each.iterated for each in descriptions.values()),
        horizon=int(next(iter(descriptions.values())).horizon),
        stride=section.stride,
        experiment=fingerprint(experiment),
        **_outputs(descriptions, section.outputs, required_outputs, [*taken, *_RESERVED]),
    )
    size = section.block_draws or choose_block_draws(plan, work_per_draw(experiment, plan.policies))
    return dataclasses.replace(plan, block_draws=min(size, plan.draws)), given


def fingerprint(experiment: Experiment) -> str:
    """A hash of all that turns a draw into a solve."""
    parts = [
        experiment.model.name,
        experiment.preset,
        experiment.fixed,
        [(name, each.as_study()) for name, each in experiment.varied.items()],
        {name: formula.text for name, formula in experiment.derived.items()},
        [(name, each.overrides, each.announced) for name, each in experiment.policies.items()],
    ]
    # 3 and 3.0 are one value, whichever way a study was written or read back.
    as_floats = json.loads(json.dumps(as_json(parts)), parse_int=float)
    return _hash(json.dumps(as_floats, sort_keys=True).encode())


def _hash(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _design(section: SweepSection, calibrated: bool) -> str:
    if calibrated and section.design not in (None, "posterior"):
        raise InputError(
            "sweep.design: with [calibrate] the sweep draws from the posterior. Remove the key, "
            "or remove [calibrate]."
        )
    if section.design == "posterior" and not calibrated:
        raise InputError("sweep.design: there is no posterior without a [calibrate] section.")
    if calibrated:
        return "posterior"
    return "table" if section.design_file else section.design or "sobol"


def _count(design: str, experiment: Experiment, section: SweepSection) -> int:
    if not experiment.varied and design != "posterior":
        return section.draws or 1
    if design != "grid":
        return section.count
    points = math.prod(map(len, grid_levels(experiment.varied, section.count).values()))
    if points > MAX_DRAWS:
        raise InputError(f"sweep.design: the smallest grid has {points:,} points. Use sobol.")
    return points


def _table_of_draws(path: Path, experiment: Experiment, section: SweepSection) -> dict[str, Floats]:
    table = _named_columns(path, experiment)
    if not table:
        raise InputError(f"{path}: give a column for at least one parameter.")
    problems = [f"column {n}: {why}" for n in table if (why := _column_problem(n, experiment))]
    rows = len(next(iter(table.values())))
    if (section.draws or 0) > rows:
        problems.append(f"it has {rows:,} rows, but sweep.draws is {section.draws:,}. Remove that.")
    raise_problems(str(path), problems)
    middle = experiment.from_unit(np.full((2, len(experiment.varied)), 0.5))
    sample = middle | {name: column[[0, -1]] for name, column in table.items()}
    clashes = [
        problem
        for policy in experiment.policies
        for problem in value_problems(
            experiment.model, experiment.values(sample, policy), experiment.preset
        )
    ]
    raise_problems(str(path), list(dict.fromkeys(clashes)))
    return {name: column[: section.draws] for name, column in table.items()}


def _named_columns(path: Path, experiment: Experiment) -> dict[str, Floats]:
    """The file's columns under the study's names, of which "IFR old" is a spelling too."""
    known = ["draw", *_drawable(experiment), *experiment.model.settings]

    def meant(heading: str) -> str:
        alike = [name for name in dict.fromkeys(known) if _plain(name) == _plain(heading)]
        return alike[0] if len(alike) == 1 else heading

    def is_wanted(heading: str) -> bool:
        return bool(difflib.get_close_matches(meant(heading), known[1:], cutoff=0.8))

    table: dict[str, Floats] = {}
    for heading, column in read_number_table(path, is_wanted).items():
        if meant(heading) in table:
            raise InputError(f"{path}: two columns give {meant(heading)}. Remove one.")
        table[meant(heading)] = column
    table.pop("draw", None)
    return table


def _plain(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name).casefold()


def _drawable(experiment: Experiment) -> list[str]:
    in_formulas = [each for formula in experiment.derived.values() for each in formula.names]
    return [*experiment.model.parameters, *experiment.varied, *in_formulas]


def _column_problem(name: str, experiment: Experiment) -> str | None:
    model, known = experiment.model, _drawable(experiment)
    if name in model.settings:
        return "a setting has one value for all draws. Give it under [set] or in a policy."
    if name in experiment.fixed or name in experiment.derived:
        section = "set" if name in experiment.fixed else "derive"
        return f"[{section}] gives it too. Remove one of the two."
    if name not in known:
        return f"{model.name} has no such parameter. {suggest(name, known)}"
    return None


def _outputs(
    descriptions: Mapping[str, Description],
    chosen: list[str] | None,
    required: Iterable[str],
    taken: list[str],
) -> dict[str, Any]:
    """The plan's fields that say which outputs are stored, and under what names."""
    described = descriptions.values()
    series = {name: None for each in described for name in each.series}
    outcomes = {name: None for each in described for name in each.outcomes}
    flags = {name: None for each in described for name in each.flags}
    cheap = {name for each in described for name in each.outcomes if name not in each.second_solve}
    if chosen is None:
        chosen = [n for n in DEFAULT_SERIES if n in series] + [n for n in outcomes if n in cheap]
    wanted = dict.fromkeys([*chosen, *required, *(flag for flag in flags if flag in cheap)])
    wanted = wanted or series
    unknown = [name for name in wanted if name not in series and name not in outcomes]
    raise_problems(
        "sweep.outputs",
        [f"no series or outcome is named {n}. {suggest(n, series | outcomes)}" for n in unknown],
    )
    # The model's order, so that a plan does not depend on the order in which outputs are asked for.
    stored = {n: f"{n}_result" if n in taken else n for n in series | outcomes if n in wanted}
    lacking = {
        policy: [new for n, new in stored.items() if n not in (*each.series, *each.outcomes)]
        for policy, each in descriptions.items()
    }
    return {
        "series": [new for name, new in stored.items() if name in series],
        "outcomes": [new for name, new in stored.items() if name not in series],
        "flags": [new for name, new in stored.items() if name in flags],
        "lacking": {policy: names for policy, names in lacking.items() if names},
        "renamed": {new: name for name, new in stored.items() if new != name},
    }
